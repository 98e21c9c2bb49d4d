"""The planner's questions. Each page asks for its controls, and leaves its answer on the sheet."""

from reliframe.widgets.planning.pages import demonstrating, length, precision, stresses, units, withdrawals

DEMONSTRATION = "Demonstrate a reliability"
PAGES = {
    "How precise is a test?": precision.show,
    "How many units?": units.show,
    "For how long?": length.show,
    "At which stresses?": stresses.show,
    "When to withdraw?": withdrawals.show,
    DEMONSTRATION: demonstrating.show,
}
