"""The floor for the service: a Celery task that does nothing, with Celery's own result backend."""

import os

from celery import Celery


def app_for(url):
    app = Celery("floor", broker=url, backend=url)
    app.conf.task_acks_late = True

    @app.task(name="nothing")
    def nothing():
        return None

    return app, nothing


if __name__ == "__main__":
    app_for(os.environ["EEDISPATCH_REDIS_URL"])[0].worker_main(
        ["--quiet", "worker", "--concurrency", "2"]
    )
