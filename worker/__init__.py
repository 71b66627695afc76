"""Running a job: from request to solver to result, the job store, and the Celery app."""
