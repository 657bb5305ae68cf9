"""An array's obstacle survey and rows, as `job.toml` holds them."""

from pvcem.job.section import Section


class Survey(Section):
    pass


class Rows(Section):
    pass
