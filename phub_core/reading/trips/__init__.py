"""Trip records: tables → each trip's ends, day, and ratio of actual to planned duration."""
