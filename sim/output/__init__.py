"""Writing results without losing anything: whole files, whole folders, and CSV that stays text."""

from sim.output.files import check_file, json_text, write_file
from sim.output.folder import OutputFolder
from sim.output.tables import csv_text

__all__ = ["OutputFolder", "check_file", "csv_text", "json_text", "write_file"]
