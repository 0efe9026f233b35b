"""Files in and out: tables to instances, results to files."""
