"""The largest input that is read. Five million loans fill about 4 GB as CSV and 80 GB as XML."""

GB = 10**9

MAX_TABLE_BYTES = 20 * GB  # on disk, and unpacked
MAX_XML_BYTES = 400 * GB  # streamed, so it need not fit in memory
MAX_PACKING_RATIO = 500  # unpacked size over packed size; tapes reach about 100
SMALL_BYTES = 50_000_000  # below this, any packing ratio is harmless
MAX_PARTS = 200  # files in an archive, or sheets in a workbook
MAX_ROWS = 25_000_000
MAX_COLUMNS = 2_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_SHEET_CELLS = 300_000_000
MAX_XML_DEPTH = 256  # libxml2's own limit

MAX_YAML_BYTES = 5_000_000
MAX_YAML_DEPTH = 50
MAX_YAML_VALUES = 200_000  # with aliases expanded
