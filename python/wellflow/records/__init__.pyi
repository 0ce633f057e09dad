from .reader import read_record as read_record
from .readings import Readings as Readings
from .readings import read_field_file as read_field_file
from .readings import to_readings as to_readings
from .record import Record as Record
from .stage import read_gauge as read_gauge
