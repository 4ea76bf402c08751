"""Every limit on what a caller may send. docs/api.md lists them."""

MAX_BUDGET = 9e9  # its millionths are still whole numbers in a double
MAX_COST = 1e9
MAX_REWARD = 1e12
MAX_HORIZON_REQUESTS = 10**15
MAX_FLIGHT_YEARS = 10
MAX_SPECIAL_DAYS = 100
MAX_DAY_FACTOR = 1_000

MAX_ID_LENGTH = 128
MAX_POOL_ID_LENGTH = 64

MAX_CAMPAIGNS = 120_000  # that have not ended
MAX_KEPT_CAMPAIGNS = 150_000  # with those that have
MAX_SWEPT_CAMPAIGNS = 10_000  # a regularizer that ties prices together must visit them all to move any
MAX_TARGETS = 30_000
MAX_FIXED_STEP_CAMPAIGNS = 1_000  # that policy moves every price on every request
MAX_SHARED_BUDGETS = MAX_KEPT_CAMPAIGNS  # so that each can have a wallet
MAX_TOP_UPS = 1_000  # that a wallet remembers,
TOP_UP_DAYS = 90  # and for how long
MAX_EXCLUSIONS = 10
MAX_BULK = 5_000  # campaigns and shared budgets in one call
MAX_PAGE = 1_000
MAX_NOTICES = 20  # in the answer to one edit
MAX_SCHEDULE_ENTRIES = 50
MAX_LABELS = 20
MAX_AGENTS = 1_000
MAX_CANDIDATES = 1_000
MAX_SLOTS = 20
MAX_AUCTION_WEIGHT = 5  # of a slot, so that a cost stays within what a budget can be
MAX_BATCH = 1_000
MAX_SEGMENTS = 20  # of a request, and items of an audience
MAX_SEGMENT_LENGTH = 64
MAX_AUDIENCE_CHOICES = 250  # in one item
MAX_FORECAST_DAYS = 366
MAX_SCORED_CAMPAIGNS = 10_000
MAX_FORECAST_BOOKINGS = 5_000
MAX_EVENT_DELAY = 30 * 86_400
MAX_REQUEST_ID_WINDOW = 86_400
MAX_CHARGE_ID_WINDOW = 45 * 86_400

MAX_HEAD_BYTES = 64 * 2**10
MAX_BODY_BYTES = 8 * 2**20
MAX_BODY_VALUES = 300_000
