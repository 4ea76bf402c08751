"""Every constant that shapes the engine's behaviour, each with its reason. Lua reads them as `tuning.NAME`."""

# Plans

FRONTLOADING = 0.4  # `frontloaded` is at 60% by half time
TILT = 0.05  # on the clock, `even` leans forward too, since traffic may yet fall short: 51.25% by half time
BENDS = 32  # a curved plan is followed in this many straight pieces
SLACK = 0.02  # of a limit: how far spend may stray from its plan and be on it
CHANCE = 3  # standard deviations of the count of wins that the brake allows for,
MOST_SLACK = 0.5  # up to this share of what is still to come, so that a few wins still last their flight
SLACK_IN_WINS = 5  # a projection forgives at least this many wins
RECENT = 0.1  # of a limit: the planned spend that a projection looks back over

# Learned supply

HOUR_PRIOR = 20  # in offers: how many it takes to outweigh the neighbouring hours,
AROUND_PRIOR = 5  # for those to outweigh the base,
KIND_PRIOR = 20  # for weekends to differ from weekdays,
CELL_PRIOR = 200  # and for one hour of a weekend to differ from both
ODD_HOUR = 3  # an hour this many times above or below the usual is a spike or an outage
NEW_LEVEL_HOURS = 6  # this many spikes in a row, or one hour far above a whole usual day, is traffic beginning
QUIETEST_HOUR = 0.001  # of the mean hour, so that every flight expects some traffic
PATTERN_MEMORY = 28 * 86_400  # seconds over which old weeks fade
LONGEST_SILENCE = 3 * 86_400  # a weekend may be silent. Hours after a longer silence are not counted
WEEK_RENEWAL_HOURS = 6  # between renewals of an account's learned week,
YOUNG_HOURS = 48  # once it has counted this many
LEARNERS_AN_HOUR = 10_000  # campaigns, which take the store about 2 seconds. In a larger pool they take turns
FIRST_DAY = 86_400  # until it has seen this many seconds of offers, a projection does not go by them
FEWEST_EARLY_OFFERS = 30  # before a flight. Fewer may be only a test of the ad server
SUPPLY_MEMORY = 3 * 3_600  # seconds of mean traffic over which a projection looks at offers

# The step

FALL_IN_WINS = 4  # the most that a price falls for each offer; less would bias it, as samples come by chance
STEP_DECAY = 0.75  # between the 1/2 that any traffic allows and the 1 that suits steady traffic best
CLOCK_STEP_DECAY = 0.85  # on the clock a price should sit still while rewards rise and fall with the hour
LEAST_BEHIND = 0.001  # of a horizon of requests: the step starts out as it would be after this much
LANDING = 0.25  # in this last share of a period a price swings to land on the limit, so the next starts from before it
RELEARN = 2  # a limit that strays from its plan by its slack keeps only this many times that of its past
FAR_ABOVE_REWARDS = 8  # a price this many times the mean reward sets the step itself, or it would hardly move again
MOST_QUADRATIC_WEIGHT = 64  # times the yield of a win. At that, 2% of a budget already outweighs a typical reward
TARGET_MARGIN = 0.01  # a guarantee is aimed this much too high, so that it is met before the last request
TARGET_MARGIN_IN_WINS = 2

# The starting price

STARTING_WINS = 3  # once this many are due, the step does as well, and it needs no guess at the shape of rewards
STARTING_PRIOR_DUE = 0.02  # wins, so that an offer at a flight's very start does not seem one of endlessly many
STARTING_PRIOR_WINS = 10  # the fit is taken to be right until about this many wins say otherwise
STARTING_LEAST_SAMPLES = 10  # in the pool, before its spread is believed
LEAST_SPREAD = 0.08  # if offers pay nearly alike, a price has nothing to choose between, and would bar them all
STARTING_SAMPLED_OFFERS = 16  # for FULLY_SAMPLED_OFFERS: the price lies far out in a tail, which takes more to know
STARTING_FEW_WINS = 1_000  # from here on, the start is too small a part of a limit to be worth those samples
STARTING_WINNABLE = 0.3  # of its offers. If it could win fewer at a price of 0, the price shrinks in proportion

# Deals

URGENT_LAG = 0.1  # of what its plan has left: a guarantee that is further behind than this stops choosing
URGENT_CHANCE = 1.5  # or, if that is more, this many standard deviations of its count of wins
MOST_GUARANTEE_SUBSIDY = 16  # times its requests' yield to others. A lower price would only be slow to come back
LEAST_GUARANTEE_YIELD = 1e-9  # until others want its requests. So small that it has nothing to unlearn then
SLIGHT_SHADOW_COST = 0.1  # of a usual win's reward. Chance alone gives a shared budget with room some price
MOST_TURNS_OWED = 5  # so that one that could not be shown for long does not then take every turn

# Auctions

BID_STEP = 0.25  # of the usual step. A higher bid both wins more and pays more, so spend answers to it some times over
LEAST_BID_SHARE = 0.02  # a bidder's step shrinks with the share of its bid that it bids, but no further than this

# Learning from offers. An account counts one offer in every `stride`.

FULLY_SAMPLED_OFFERS = 4  # after this many offers, the stride grows with their number,
USUAL_STRIDE = 256  # up to this
LEAST_STRIDE_SECONDS = 8  # on the clock a stride lasts at least this long, since a plan moves too slowly to need more,
LONGEST_STRIDE = 4_096  # unless that takes more offers than this
MOST_STRIDE_SECONDS = 30  # and at most this long, so that an hour's offers can be told
LEAST_STRIDE_IN_WINS = 0.001  # without a clock it is at least this share of a budget's wins, or of the horizon if less
MOST_STRIDE_IN_WINS = 0.02  # of a budget: the most that a sudden rise in rewards may win before it is noticed
LEAST_SAMPLE_STRIDE = 32  # on the clock. A sample opens the account, which costs as much as 30 losers
MOST_SAMPLES_A_REQUEST = 32  # bounds the accounts that one request opens
OFFER_MEMORY = 500  # in samples
SPREAD_PRIOR = 20  # samples, before a campaign's own spread outweighs the pool's
OUTLIER = 50  # times the mean: no reward, cost or charge teaches more, or one could spoil a price for good
LARGEST = 8  # likewise for the largest so far, which may have come before there was a mean to hold it against
STREAK_TO_RESCALE = 16  # samples in a row, all on one side, that show rewards to have a new scale. Each must lie
FAR_IN_SPREADS = 1.5  # this many mean deviations from the usual,
LEAST_RESCALE = 2.5  # and this factor, so that the hours of an ordinary day never do
WIN_MEMORY = 200  # in wins, for the yield of the pool's winners

# Costs that are known only later

PRIOR_CHARGES = 5  # expected costs are taken to be right until about this many charges say otherwise,
PRIOR_SHARE = 0.05  # or, before any charge shows their size, until this share of a budget has lapsed
CHARGE_MEMORY = 200  # in charges; enough to tell their rate within 5%
CHARGE_MEMORY_SECONDS = 14 * 86_400  # what few charges have taught fades with time instead
BURST_CHARGES = 10  # charges teach nothing once they are this many ahead of
BURST_FACTOR = 4  # this many times what was expected: that is a flood, and says little about tomorrow
SILENT_CHARGES = 3  # so many may fail to come by chance, one time in twenty. Any more are taken to be held up,
OVERDUE_SECONDS = 3 * 86_400  # and are given up on over about this long
LAPSING_GROUPS = 4  # pending costs are kept in about this many groups, by when they end
MOST_MISJUDGED = 20  # times too high or low. Beyond that, charges have more likely stopped being sent

# Quotes

LASTS_BEHIND = 0.5  # a quote lasts while its plan moves by this share of what it has had so far,
LASTS_AHEAD = 0.05  # and by this share of what is left: until then the step is nearly the same
LASTS_IN_WINS = 0.5  # a new limit has had nothing so far
LASTS_PENDING = 0.25  # of the time that a pending cost has left to lapse
TAB_SHARE = 0.05  # a tab takes wins until they would change the fall of a price by this share
SHORTEST_QUOTE = 1  # in seconds or requests, so that a request that takes several calls gets through them

# Regularizers that tie prices together

SWEEP_SLICE = 128  # flights visited at a time
SWEEP_SLOWING = 4  # a sweep takes this many requests for each flight,
HURRY_AT = 0.2  # but only one while some flight has less than this share of its plan left,
HURRIED_SWEEPS = 8  # and for the first few, while prices move fastest
MOST_SUBSIDY = 8  # times the yield of a win, on average over the subsidised. More would only add noise
LEVEL_GAIN = 8  # how much of each sweep's evidence the level takes; less would lag, and more would follow noise
EXPECTED_WEIGHT = 0.01  # a horizon's `requests` counts for as much as the arrivals of this share of a flight
RATE_MEMORY = 28 * 86_400  # seconds after which the arrivals of earlier flights have faded

# The sample of requests

MOST_BYTES_A_QUARTER = 7_000  # so that four weeks take under 20 MB
MOST_IN_A_QUARTER = 48  # requests. More would slow a forecast, and four weeks of these give a count within 1 or 2%
KEPT_BY_LEVEL = 0.7  # of the level before. A smaller share would leave a quarter half empty

# The clock and the books

LONGEST_JUMP = 360 * 86_400  # a request that would move the clock further has more likely a mistyped year
CLOCK_SKEW = 60  # seconds by which a charge's time may be ahead of the pool's
SPARE_DAYS = 46  # before the reported ones, so that a charge finds its whole month, and can be reversed for 45 days
MOST_PAST_LIMITS = 45  # days with edits, for each account. A charge from before the earliest goes by that
MOST_LATER_EDITS = 45  # that were not the first of their day. An earlier one counts from the edit before it

# Edits

MOST_CHANGES_AT_ONCE = 32  # accounts. A larger edit goes to the journal, and takes several calls
MOST_QUOTES_ENDED = 500  # ending them all is quicker than naming more
MOST_ARRIVALS = 4_096  # points in time at which the count of requests is kept
MOST_FLIGHTS_SCANNED = 2_048  # for one slice of a sweep, if most have yet to start

# The change log

MOST_LOG_BYTES = 16 * 2**20  # room for a change to every campaign of the largest pool
MOST_LOG_BYTES_READ = 2**17  # in one call

# Advice

RECENT_OUTCOMES = 20  # sampled offers: enough to tell the commonest loss, and few enough to follow a change soon
CLEAR_OUTBIDDER_LEAD = 4  # chance seldom gives one of several equal outbidders this much
MOST_OUTBIDDER_LEAD = 8  # so that a new one is named after this many losses at most

# The dashboard's history

MOST_HISTORY = 360  # samples: about as many as a chart has room for
LONGEST_HISTORY_INTERVAL = 3_600  # seconds between them, so that the hours of a day still show

# Holding Redis. Work is counted in rough microseconds.

MOST_WORK = 2_500  # after this much, a call takes on nothing more
POOL_WORK = 25
REQUEST_WORK = 12
CANDIDATE_WORK = 0.5
OPTION_WORK = 2  # for an option, and for each of its costs and utilities
STEP_WORK = 0.1  # in the search for a page,
MOST_PAGE_STEPS = 40_000  # which makes do with the best so far after this many
QUOTE_WORK = 2  # to read one
READ_WORK = 60  # to read an account,
OPEN_WORK = 20  # and to bring it up to date and write it
REPLAN_WORK = 15
PATTERN_WORK = 80
HOUR_WORK = 4  # for each hour that is added to it
WEEK_WORK = 200
SHEET_WORK = 50  # to read a sheet of a ledger, and perhaps write it
POSTING_WORK = 8
SAMPLED_REQUEST_WORK = 15
THINNING_WORK = 100
AGENT_WORK = 4
CHANGE_WORK = 80
LOG_ENTRY_WORK = 15  # to add one to the change log, or to drop one
PERIOD_WORK = 4  # for each one that a projection looks ahead to
READING_WORK = 10  # beyond reading its account, and working out its plan
FEWEST_RENEWALS = 8  # of quotes in a call, so that a request with many candidates gets through them

# Lua's memory, in rough KiB

MOST_REMEMBERED = 38 * 1024  # about 4,000 running campaigns
REMEMBERED_OF_HUGE_POOL = 2048  # the quotes of its 2,500 busiest campaigns, if there are such
REMEMBERED_UNMEASURED = 1024  # while the store's free memory is not known
SHARE_OF_FREE = 0.5  # of what is free below `maxmemory`, the most that remembered pools and their garbage take
WITH_GARBAGE = 2.5  # times what is remembered, just before the collector frees it
REMEMBERED_SECONDS = 0.5  # a pool that is called less often than this costs little to read afresh
POOL_SIZE = 10
ACCOUNT_SIZE = 9  # with a daily cap. It is 7.3 without, and 10 with a schedule and event billing too
QUOTE_SIZE = 0.8
SPELL_SIZE = 0.125  # of one UTC offset. A pool with no end has about 350 in a zone with summer time
AGENT_SIZE = 1
COLLECTOR_PACE = 0.5  # of Lua's own, but without rests: the same work and about the same memory, spread evenly
COLLECTOR_STEP = 4
MOST_FREED = 3  # times what the call allocated,
MOST_FREED_BEYOND = 256  # but only this much more, or a long call would take far longer
