"""The options that commands share. It is loaded at every start, so it imports next to nothing."""

from myoloop._cli import options
from myoloop._cli.option_groups import option_group
from myoloop._cli.reading_options import with_reading_options
from myoloop._cli.training_options import Chosen, training_options
