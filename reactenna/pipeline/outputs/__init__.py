"""The files for people and for other programs: report, summary, cut list, deck and a sweep's tables."""
