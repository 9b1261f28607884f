"""A day of wear in virtual time: tasks, seeded faults, and a judge of what the limbs were told."""
