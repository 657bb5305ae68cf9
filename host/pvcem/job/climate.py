"""The site's climate, as `job.toml` holds it."""

from pvcem.job.section import Section


class Climate(Section):
    pass
