"""The food web's template."""

from functools import partial

from delaysim.inputs.common import form
from delaysim.inputs.schema import SOURCE, Field, Sheet, name_field, share

YEAR = 365
BIOMASS = "kg/km²"
_amount = partial(Field, low=0)
_above_zero = partial(Field, positive=True)
_day = partial(Field, unit="day of year", kind="whole", required=True, low=1, high=YEAR)
_initial = _amount("initial", "On the first day", BIOMASS, required=True)

SEASONS = Sheet(
    "Seasons",
    "A row per season, in the order of the year. The last one runs on into the next year.",
    (name_field("season", "Its name"), _day("first_day", "When it begins"), SOURCE),
    key=("season",),
    required=True,
)
PREY = Sheet(
    "Prey",
    "A row per prey group. alpha and K are derived from the columns before them, unless you type them in.",
    (
        name_field("prey", "Its name"),
        _initial,
        _above_zero("observed", "Density while the diets were sampled", BIOMASS),
        _above_zero("energy", "In its flesh", "kJ/g"),
        _above_zero("daughters", "Per female", "per year"),
        Field("first_breeding", "Age", "years", low=0.01, high=100),
        Field("last_breeding", "Age", "years", low=0.01, high=100),
        _amount("alpha", "Fastest growth. Blank: by Cole's equation", "1/day"),
        _above_zero("K_series", "Capacity fitted to a run of counts", BIOMASS),
        _above_zero("alpha_series", "Growth fitted to the same counts", "1/day"),
        _above_zero("K", "Capacity. Blank: in proportion to alpha", BIOMASS),
        SOURCE,
    ),
    key=("prey",),
    required=True,
)
PREDATORS = Sheet(
    "Predators",
    "A row per predator. DFC, BMR and R are derived from the columns before them, unless you type them in.",
    (
        name_field("predator", "Its name"),
        _initial,
        _above_zero("body_mass", "Of an adult", "kg"),
        _above_zero("daily_food", "The most that one eats", "g/day"),
        _above_zero("DFC", "Daily food consumption. Blank: derived", "kg/kg/day"),
        _above_zero("activity", "Multiple of the basal rate spent in the field", default=1),
        _amount("BMR", "Body mass spent. Blank: by Kleiber's law", "1/day"),
        share("assimilation", "Of the energy eaten, what is kept", default=1),
        share("sex_ratio", "Females"),
        _amount("litter_size", "Young in a litter"),
        Field("growth_period", "From conception to adult size", "days", low=1, high=YEAR),
        _amount("R", "Gain while breeding. Blank: derived", "1/day"),
        _amount("kibble", "Given to one animal", "g/day", default=0),
        share("removal", "Trapped or shot each day", unit="share/day", default=0),
        Field("removal_season", "Blank: all year", kind="name", shapes=True),
        SOURCE,
    ),
    key=("predator",),
)
BREEDING = Sheet(
    "Breeding",
    "A row per breeding period. It lasts for the predator's growth_period.",
    (name_field("predator", "Who breeds"), _day("first_day", "When it begins"), SOURCE),
    item="breeding",
)
DIET = Sheet(
    "Diet",
    "A row per predator, prey and season. To drop a prey from a diet, set hunted to 0. "
    "phi, b, a and GM are derived, unless you type them in.",
    (
        name_field("predator", "Who eats"),
        name_field("prey", "What is eaten"),
        name_field("season", "When"),
        _amount("eaten", "By one predator, from scats", "g/day"),
        share("EM", "Of a prey item, what is eaten", positive=True, default=1),
        share("hunted", "1: as observed; 0: dropped", unit="", default=1),
        _above_zero("observed", "The prey's density in this season, if it differs", BIOMASS, optional=True),
        _amount("phi", "Observed catch. Blank: derived", "kg/kg/day"),
        _amount("b", "Handling time. Blank: derived", "days"),
        _amount("a", "Attack rate. Blank: derived", "km⁴/kg²/day"),
        _amount("GM", "Predator made of prey. Blank: derived", "kg/kg"),
        SOURCE,
    ),
    key=("predator", "prey", "season"),
)
OTHER_FOOD = Sheet(
    "Other food",
    "A row per predator and season, for food whose supply the predators do not change.",
    (
        name_field("predator", "Who eats"),
        name_field("season", "When"),
        *(
            _amount(food, "Eaten by one predator", "g/day", default=0)
            for food in ("meat", "fruit", "insects")
        ),
        _amount("GMalt", "Gain from these. Blank: derived", "1/day"),
        SOURCE,
    ),
    key=("predator", "season"),
)
_SETTINGS = (
    Field(
        "years",
        "How many to simulate, from 1 January",
        kind="whole",
        required=True,
        low=1,
        high=270,
        shapes=True,
    ),
    Field(
        "measured_years",
        "The summary is of this many years at the end",
        kind="whole",
        required=True,
        low=1,
        high=270,
    ),
    _above_zero("kleiber_factor", "Basal metabolism of a 1 kg mammal", "kJ/day", required=True),
    share("kleiber_exponent", "Of body mass", unit="", required=True),
    _above_zero("meat_energy", "In meat, and in a predator's own body", "kJ/g", required=True),
    *(
        _amount(f"{food}_energy", f"In {food}", "kJ/g", required=True)
        for food in ("fruit", "insects", "kibble")
    ),
)
FORM = form("food-web", "Food web", _SETTINGS, (SEASONS, PREY, PREDATORS, BREEDING, DIET, OTHER_FOOD), "none")
