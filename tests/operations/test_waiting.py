"""A waiting request is woken by its job's end, and does not depend on looking again."""

import asyncio

import pytest

from eedispatch.service import waiting
from eedispatch.service.intake import submission_of
from eedispatch.settings import Settings
from eedispatch.store import FINISHED_CHANNEL
from eedispatch.store.jobs import JobStore, StoredJob


@pytest.mark.parametrize("ends_first", [False, True])
def test_the_end_of_a_new_job_is_not_missed(stack, monkeypatch, ends_first):
    monkeypatch.setattr(waiting, "RECHECK_S", 600)
    stack.redis()

    async def status_after_waiting():
        store = JobStore(Settings(redis_url=stack.redis_url))
        waits = waiting.Waiting(store)
        listening = asyncio.create_task(waits.listen())
        while not (await store.redis.pubsub_numsub(FINISHED_CHANNEL))[0][1]:
            await asyncio.sleep(0.01)
        submission, _ = submission_of("ecd", b'{"problem":"3-unit"}')
        accepted, _ = await store.create("me", submission, None)

        async def end():
            await asyncio.sleep(0.1)
            await store.cancel("me", accepted.id)
            await asyncio.sleep(0.1)

        ending = asyncio.create_task(end())
        if ends_first:
            await ending
        job = await waits.job("me", accepted.id, 600, StoredJob(accepted))
        listening.cancel()
        await store.redis.aclose()
        return job.summary.status

    assert asyncio.run(asyncio.wait_for(status_after_waiting(), 30)) == "cancelled"
