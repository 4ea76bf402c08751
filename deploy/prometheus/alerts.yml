# Every replica reports the same value for a series with a `pool` label, so those are aggregated with max.
groups:
  - name: fairpace-delivery
    rules:
      - alert: FairpaceUnderDelivery
        expr: |
          max by (pool, campaign) (fairpace_campaign_shortfall) > 0.05
          and on (pool, campaign) fairpace_campaign_verdict{verdict="short"}
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.campaign }} in {{ $labels.pool }} is heading {{ $value | humanizePercentage }} short"

      # A campaign without series cannot fire the alert above, so its pool is watched as a whole, by its worst unit.
      - alert: FairpacePoolUnderDelivery
        expr: |
          min by (pool) (max by (pool, unit) (fairpace_pool_delivered / (fairpace_pool_planned > 0))) < 0.9
          and max by (pool) (fairpace_pool_omitted_campaigns) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.pool }} has delivered {{ $value | humanizePercentage }} of its plan"

      - alert: FairpaceSponsorshipUnderShare
        expr: |
          max by (pool, campaign) (fairpace_campaign_share_shortfall)
          and on (pool, campaign) fairpace_campaign_verdict{verdict="short"}
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.campaign }} in {{ $labels.pool }} has missed {{ $value | humanizePercentage }} of its share"

      - alert: FairpaceEarlyExhaustion
        expr: max by (pool, campaign) (fairpace_campaign_verdict{verdict="spent_early"})
        for: 5m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.campaign }} in {{ $labels.pool }} has spent its budget well ahead of plan"

      # `fairpace_pool_fairness` would not do: it falls to 0 whenever a flight starts or a budget renews.
      - alert: FairpaceFairnessFalling
        expr: |
          max by (pool) (fairpace_pool_plan_fairness) < 0.9 * max by (pool) (fairpace_pool_plan_fairness offset 3h)
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The worst-served campaign in {{ $labels.pool }} is falling further behind"

      # A new pool, or a change in traffic, costs a few points for a day or two.
      - alert: FairpaceFarFromBest
        expr: |
          max by (pool) (fairpace_pool_share_of_best) < 0.9
          and min by (pool) (fairpace_pool_scorecard_age_seconds) < 3 * 3600
        for: 24h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.pool }} has reached only {{ $value | humanizePercentage }} of its best"

      - alert: FairpaceUnderLeastShare
        expr: max by (pool) (fairpace_pool_campaigns_under_least_share) > 0
        for: 3h
        labels: {severity: warning}
        annotations:
          summary: "Campaigns in {{ $labels.pool }} that will miss the least share: {{ $value }}"

      - alert: FairpaceUnknownCampaigns
        expr: max by (pool) (rate(fairpace_ignored_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Requests name campaigns that {{ $labels.pool }} does not have"

  - name: fairpace-service
    rules:
      # `fairpace_pool_plan_age_seconds` alone would not do: an idle pool needs no plans.
      - alert: FairpacePlannerStopped
        expr: max by (pool) (fairpace_pool_plan_overdue_seconds) > 300
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.pool }} has been waiting for a plan for {{ $value | humanizeDuration }}"

      - alert: FairpaceErrors
        expr: |
          sum(rate(fairpace_http_errors_total{status=~"5.."}[5m]))
          > 0.01 * sum(rate(fairpace_request_duration_seconds_count[5m]))
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: More than 1% of calls fail with a 5xx

      - alert: FairpaceSlow
        expr: |
          histogram_quantile(0.99, sum by (le) (rate(fairpace_request_duration_seconds_bucket{route="allocate"}[5m])))
          > 0.025
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The p99 of allocate is above 25 ms

      # The second half is for a pool that has never been counted, and so has no age.
      - alert: FairpaceOverviewStale
        expr: |
          min by (pool) (fairpace_pool_overview_age_seconds) > 300
          or (max by (pool) (fairpace_pool_progress) unless max by (pool) (fairpace_pool_overview_age_seconds))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The campaigns of {{ $labels.pool }} are not being counted, so its delivery figures are old"

      - alert: FairpaceStoreDown
        expr: fairpace_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write to its store, or to a shard of it"

      - alert: FairpaceStoreForgot
        expr: sum(increase(fairpace_forgotten_answers_total[30m])) > 0
        labels: {severity: critical}
        annotations:
          summary: The store has forgotten answered decisions, so their budget can be spent again

      - alert: FairpaceStoreEvicts
        expr: max(fairpace_store_evicts) == 1
        labels: {severity: critical}
        annotations:
          summary: The store's maxmemory-policy lets it drop spend

      - alert: FairpaceSentinelUnheard
        expr: min by (sentinel) (fairpace_sentinel_up) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A failover that {{ $labels.sentinel }} leads may lose answers"

      - alert: FairpaceReplicaDown
        expr: up{job="fairpace"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"
