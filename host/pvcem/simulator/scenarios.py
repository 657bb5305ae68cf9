"""The demo's scenarios. Light enough for `--help` and the first screen."""

from pvcem.core.fields import Choice
from pvcem.core.i18n import N_

# These have a whole plant and its handover. The others have one string.
PLANTS = ("house", "hybrid", "micro", "warehouse")
SCENARIO = Choice(
    N_("Scenario"),
    {
        "house": N_("An east/west house with two strings"),
        "hybrid": N_("A house with zero export, whose battery fills"),
        "micro": N_("A house with micro-inverters"),
        "warehouse": N_("A warehouse with 12 strings, one of them weak"),
        "clear": N_("A clear day and a sound string"),
        "clouds": N_("Passing clouds"),
        "clipping": N_("An inverter that clips"),
        "weak": N_("A string below its declared power"),
    },
)
