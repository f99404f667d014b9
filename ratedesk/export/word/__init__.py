"""The report in Word: sentences and exhibits, to edit into testimony or a council report."""
