"""How much Trackside accepts. Each limit lies well above real use, and bounds a worker's memory."""

MAX_RUN_SECONDS = 600
MAX_RUN_BYTES = 256 * 2**20
MAX_RUN_BATCHES = 65_536
MAX_CHANNELS = 64
MAX_RATE_HZ = 200_000
MAX_NAME_LENGTH = 120
MAX_RUN_NUMBER = 2**31 - 1
MAX_MESSAGE_BYTES = 900_000  # under Kafka's default of 1 MiB, with room for headers
MAX_INFO_BYTES = 64_000
MAX_OPEN_RUNS_PER_RIG = 16
MAX_OPEN_RUNS = 512
MAX_OPEN_BYTES = 2**30
