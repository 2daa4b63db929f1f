"""Reports: `page` is what every report is made of, and the rest is the report of a run."""
