"""Joins a copy of a job, from another laptop or a sync folder, into the job."""
