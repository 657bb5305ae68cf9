"""The installer's own details, typed once and copied into each new job."""

from collections.abc import Mapping

from pvcem.job.model import Job

# The one detail that a job keeps among its identifiers.
_NIF = "company_nif"


def details_of(job: Job) -> dict[str, str]:
    return job.technician.model_dump() | {_NIF: job.identifiers.company_nif}


def fill_in(job: Job, details: Mapping[str, str]) -> None:
    for key in job.technician.described():
        if key in details:
            job.technician.enter(key, details[key])
    if _NIF in details:
        job.identifiers.enter(_NIF, details[_NIF])
