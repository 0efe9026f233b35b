"""From trip records to a delay model, and its test on records that it has not seen."""
