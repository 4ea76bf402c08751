"""The constants that shape a plan, each with its reason. Those of a decision are in engine/tuning.py."""

from fairpace.model.calendars import DAY

# The sample

OFFERS_A_CAMPAIGN = 2_500  # in a small pool,
USUAL_OFFERS = 150_000  # up to this many in all,
FEWEST_OFFERS_A_CAMPAIGN = 18  # but no fewer than this for each,
MOST_OFFERS = 1_000_000  # unless that passes what a plan has the memory for
FRESH_PART = 0.1  # of the sample: what it takes in between two plans
FEWEST_SAMPLED = 200  # requests between two plans, whatever they name, so that the hours of all traffic show
MEMORY = 7 * DAY  # an offer's weight falls by a factor of e in this time

# Changes of scale

SURE = 4  # standard errors by which recent offers must differ from older ones,
LEAST_JUMP = 2.5  # and by this factor since the last plan, which the hours of an ordinary day never do,
LEAST_DRIFT = 1.4  # or by this one over a whole day. The same makes a day of traffic an odd one
LEAST_BID_CHANGE = 1.1  # a bid has no hours of its own

# Traffic. A prior is in requests or offers: how many it takes to outweigh a coarser guess.

HOURS_KEPT = 28 * 24
AROUND_PRIOR = 5  # for three hours to differ from the whole day,
HOUR_PRIOR = 20  # for one of them to differ from those, or weekends from weekdays,
CELL_PRIOR = 200  # and for one hour of a weekend to differ from both
ODD_HOUR = 3  # an hour this many times above or below the usual is a spike or an outage
QUIETEST_HOUR = 0.001  # of the mean hour, so that every flight expects some traffic
TRIAL_TRAFFIC = 0.1  # of what comes later. Less than this before a launch was only a test of the ad server
FEWEST_EARLY_OFFERS = 30  # before a flight, for the same reason
NEW_LEVEL_DAYS = 2  # in a row, all far to one side of the usual, and traffic has a new level
LEAST_WEEKDAY_CHANGE = 0.1  # for one weekday to be unlike the others. Ordinary days differ by less
TODAY_PRIOR = 0.1  # of a usual day: today is taken to be usual until this much says otherwise
WINNABLE_PART = 0.8  # a plan follows the hours in which it can win this far, and for the rest those with offers

# Prices

BLUR = 1  # of the spread of a campaign's rewards, for one offer. It shrinks as offers grow in number,
BLUR_DECAY = 0.35  # by this power
SPREAD_PRIOR = 10  # offers, before a campaign's own spread outweighs the pool's
FEWEST_PEERS = 20  # campaigns, before they tell how much they differ
DAMPING = 0.7  # of Newton's step, since rivals move at the same time
STRIDE = 0.5  # of the spread of its rewards: the most that a price moves in one turn of the search
CLEAR_GAP = 0.1  # of spend. A smaller gap may be luck, and gets less of a stride, even where spend hardly answers
FEWEST_TURNS, MOST_TURNS = 2, 8
MOST_OFFERS_SEARCHED = 4_000_000  # over all turns
TRUST = 30  # wins. Once this many have been due, the price that wins have taught counts as much as the plan's
FEWEST_PRICED = 4  # requests. Fewer say nothing of how many will come
# On the clock, a limit that strays from its plan keeps only the experience of its slack, so that it learns again. But a
# small one strays by chance, and larger steps would only add noise.
KEPT_WINS, KEPT_PART = 80, 0.1  # so it keeps this many wins, up to this share of its amount
FAR = 2  # strides. A line whose price is further than this from the plan's is wrong, and takes the plan's whole
FEW_WINS = 100  # a smaller budget that no request has named starts at its peers' price, and not at 0
LEAST_BID_SHARE = 0.02  # a bidder's step shrinks with the share of its bid that it bids, but no further than this
TARGET_MARGIN = 0.008  # a guarantee is aimed this much too high, and two wins more, to be met before the last request
MOST_GUARANTEE_SUBSIDY = 16  # times what its requests yield to others. A lower price would only be slow to come back
LEAST_GUARANTEE_YIELD = 1e-9  # until others want its requests
MOST_SUBSIDY = 8  # times the yield of a win, on average over the subsidised. More would only add noise
RIVAL_REACH = 1.5, 6  # times what its requests yield to others: bounds on the subsidy that beats nearly all of those
LEVEL_MARGIN = 0.003  # as TARGET_MARGIN, for a least share. Each point of that share can cost a quarter of one
MOST_WON = 0.97  # of its offers. A campaign that needs more than this for its least share cannot count on it
LEVEL_STRIDE, LEVEL_TURNS = 0.15, 3  # how far the level of `give_up` moves at once, and how often in a plan
MOST_QUADRATIC_WEIGHT = 64  # times the yield of a win. At that, 2% of a budget already outweighs a typical reward

# When to plan

PLANS_A_FLIGHT = 40  # at least, and on the clock one each hour,
QUIET_REQUESTS, MOST_QUIET_HOURS = 800, 3  # unless so many hours have no more requests than this. They must be alike,
SLIGHT_SPAN = 1 / 16  # or else no more than this share of the shortest flight or period, before its last day
NEWS = 0.1  # of a pool's requests. Once so many are new, or the sample's fresh part is full, a plan is a study
MOST_HOURS_UNSTUDIED = 8  # however little has happened
GROWTH = 0.5  # a young campaign has a plan each time that its requests have grown by this share,
SLOW_GROWTH = 2  # or by this one where every limit has days to make up for a poor start,
FEWEST_REQUESTS = 10  # and by this many
SURPRISING_WINS = 10  # a limit that gains this many on its plan, and more than its slack, calls for a new one
AT_STAKE = 0.001  # of the shortest flight or period: less than this is not worth a plan
SMALL_PLAN = 30_000  # offers. A plan of no more than these is cheap enough to make whenever it is called for
CAMPAIGNS_A_SECOND = 200  # after a plan, a pool rests for a second, or a request, for each so many
