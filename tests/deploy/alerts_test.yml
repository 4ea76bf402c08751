# For `promtool test rules`. Each case has series that must fire an alert, and some that must not.
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: large pools
    interval: 1m
    input_series:
      - {series: 'fairpace_pool_delivered{pool="behind"}', values: 80x90}
      - {series: 'fairpace_pool_planned{pool="behind"}', values: 100x90}
      - {series: 'fairpace_pool_delivered{pool="behind",unit="views"}', values: 9000x90}
      - {series: 'fairpace_pool_planned{pool="behind",unit="views"}', values: 9000x90}
      - {series: 'fairpace_pool_omitted_campaigns{pool="behind"}', values: 99980x90}
      - {series: 'fairpace_pool_delivered{pool="small"}', values: 80x90}
      - {series: 'fairpace_pool_planned{pool="small"}', values: 100x90}
      - {series: 'fairpace_pool_omitted_campaigns{pool="small"}', values: 0x90}
      - {series: 'fairpace_pool_progress{pool="behind"}', values: 0x90}
      - {series: 'fairpace_pool_overview_age_seconds{pool="behind"}', values: 50x90}
      - {series: 'fairpace_pool_overview_age_seconds{pool="stuck"}', values: 0+60x90}
      - {series: 'fairpace_pool_progress{pool="uncounted"}', values: 0x90}
    alert_rule_test:
      - eval_time: 70m
        alertname: FairpacePoolUnderDelivery
        exp_alerts:
          - exp_labels: {severity: warning, pool: behind}
            exp_annotations: {summary: behind has delivered 80% of its plan}
      - eval_time: 20m
        alertname: FairpaceOverviewStale
        exp_alerts:
          - exp_labels: {severity: warning, pool: stuck}
            exp_annotations: {summary: "The campaigns of stuck are not being counted, so its delivery figures are old"}
          - exp_labels: {severity: warning, pool: uncounted}
            exp_annotations: {summary: "The campaigns of uncounted are not being counted, so its delivery figures are old"}

  - name: scorecards
    interval: 1m
    input_series:
      - {series: 'fairpace_pool_share_of_best{pool="far"}', values: 0.8x1500}
      - {series: 'fairpace_pool_scorecard_age_seconds{pool="far"}', values: 600x1500}
      - {series: 'fairpace_pool_share_of_best{pool="idle"}', values: 0.8x1500}
      - {series: 'fairpace_pool_scorecard_age_seconds{pool="idle"}', values: 0+60x1500}
      - {series: 'fairpace_pool_share_of_best{pool="recovered"}', values: 0.8x600 0.97x900}
      - {series: 'fairpace_pool_scorecard_age_seconds{pool="recovered"}', values: 600x1500}
      - {series: 'fairpace_pool_campaigns_under_least_share{pool="far"}', values: 2x1500}
      - {series: 'fairpace_pool_campaigns_under_least_share{pool="idle"}', values: 0x1500}
    alert_rule_test:
      - eval_time: 1450m
        alertname: FairpaceFarFromBest
        exp_alerts:
          - exp_labels: {severity: info, pool: far}
            exp_annotations: {summary: far has reached only 80% of its best}
      - eval_time: 200m
        alertname: FairpaceUnderLeastShare
        exp_alerts:
          - exp_labels: {severity: warning, pool: far}
            exp_annotations: {summary: "Campaigns in far that will miss the least share: 2"}

  - name: delivery
    interval: 1m
    input_series:
      - {series: 'fairpace_campaign_shortfall{pool="p",campaign="behind",instance="1"}', values: 0.2x60}
      - {series: 'fairpace_campaign_shortfall{pool="p",campaign="behind",instance="2"}', values: 0.2x60}
      - {series: 'fairpace_campaign_shortfall{pool="p",campaign="fine",instance="1"}', values: 0.03x60}
      - {series: 'fairpace_campaign_shortfall{pool="p",campaign="fine",instance="2"}', values: 0.03x60}
      - {series: 'fairpace_campaign_verdict{pool="p",campaign="behind",verdict="short"}', values: 1x60}
      - {series: 'fairpace_campaign_verdict{pool="p",campaign="fine",verdict="short"}', values: 1x60}
      - {series: 'fairpace_campaign_verdict{pool="p",campaign="early",verdict="spent_early"}', values: 1x60}
      - {series: 'fairpace_campaign_verdict{pool="p",campaign="done",verdict="on_track"}', values: 1x60}
      - {series: 'fairpace_ignored_total{pool="p"}', values: 0+5x60}
      - {series: 'fairpace_ignored_total{pool="q"}', values: 7x60}
    alert_rule_test:
      - {eval_time: 20m, alertname: FairpaceUnderDelivery}
      - eval_time: 40m
        alertname: FairpaceUnderDelivery
        exp_alerts:
          - exp_labels: {severity: warning, pool: p, campaign: behind}
            exp_annotations: {summary: behind in p is heading 20% short}
      - eval_time: 10m
        alertname: FairpaceEarlyExhaustion
        exp_alerts:
          - exp_labels: {severity: info, pool: p, campaign: early}
            exp_annotations: {summary: early in p has spent its budget well ahead of plan}
      - eval_time: 30m
        alertname: FairpaceUnknownCampaigns
        exp_alerts:
          - exp_labels: {severity: warning, pool: p}
            exp_annotations: {summary: Requests name campaigns that p does not have}

  - name: deals
    interval: 1m
    input_series:
      - {series: 'fairpace_campaign_verdict{pool="p",campaign="oversold",verdict="short"}', values: 1x90}
      - {series: 'fairpace_campaign_verdict{pool="p",campaign="sponsorship",verdict="on_track"}', values: 1x90}
      - {series: 'fairpace_campaign_share_shortfall{pool="p",campaign="oversold",instance="1"}', values: 0.3x90}
      - {series: 'fairpace_campaign_share_shortfall{pool="p",campaign="oversold",instance="2"}', values: 0.3x90}
      - {series: 'fairpace_campaign_share_shortfall{pool="p",campaign="sponsorship"}', values: 0.05x90}
    alert_rule_test:
      - {eval_time: 50m, alertname: FairpaceSponsorshipUnderShare}
      - eval_time: 70m
        alertname: FairpaceSponsorshipUnderShare
        exp_alerts:
          - exp_labels: {severity: warning, pool: p, campaign: oversold}
            exp_annotations: {summary: oversold in p has missed 30% of its share}

  - name: fairness
    interval: 1m
    input_series:
      - {series: 'fairpace_pool_plan_fairness{pool="stalled"}', values: 1-0.002x240}
      - {series: 'fairpace_pool_plan_fairness{pool="steady"}', values: 0.5x240}
      - {series: 'fairpace_pool_progress{pool="renewed"}', values: 0.2+0.001x240}
      - {series: 'fairpace_pool_fairness{pool="renewed"}', values: 0.9x120 0+0.001x119}
      - {series: 'fairpace_pool_plan_fairness{pool="renewed"}', values: 1x240}
    alert_rule_test:
      - eval_time: 230m
        alertname: FairpaceFairnessFalling
        exp_alerts:
          - exp_labels: {severity: warning, pool: stalled}
            exp_annotations: {summary: The worst-served campaign in stalled is falling further behind}

  - name: the service is well for 20 minutes, then not
    interval: 1m
    input_series:
      - {series: 'fairpace_request_duration_seconds_count{route="allocate"}', values: 0+1000x60}
      - {series: 'fairpace_request_duration_seconds_bucket{route="allocate",le="0.01"}', values: 0+1000x20 20900+900x39}
      - {series: 'fairpace_request_duration_seconds_bucket{route="allocate",le="0.1"}', values: 0+1000x60}
      - {series: 'fairpace_request_duration_seconds_bucket{route="allocate",le="+Inf"}', values: 0+1000x60}
      - {series: 'fairpace_http_errors_total{status="422"}', values: 0+500x60}
      - {series: 'fairpace_http_errors_total{status="503"}', values: 0x20 50+50x39}
      - {series: 'fairpace_store_up{instance="1"}', values: 1x20 0x39}
      - {series: fairpace_forgotten_answers_total, values: 0x30 12x29}
      - {series: fairpace_store_evicts, values: 0x30 1x29}
      - {series: 'fairpace_sentinel_up{sentinel="a:26379",instance="1"}', values: 1x30 0x29}
      - {series: 'fairpace_sentinel_up{sentinel="a:26379",instance="2"}', values: 1x60}
      - {series: 'up{job="fairpace",instance="2"}', values: 1x20 0x39}
    alert_rule_test:
      - {eval_time: 20m, alertname: FairpaceErrors}
      - {eval_time: 20m, alertname: FairpaceSlow}
      - {eval_time: 20m, alertname: FairpaceStoreDown}
      - {eval_time: 20m, alertname: FairpaceReplicaDown}
      - {eval_time: 20m, alertname: FairpaceStoreForgot}
      - {eval_time: 20m, alertname: FairpaceStoreEvicts}
      - {eval_time: 20m, alertname: FairpaceSentinelUnheard}
      - eval_time: 45m
        alertname: FairpaceSentinelUnheard
        exp_alerts:
          - exp_labels: {severity: warning, sentinel: "a:26379"}
            exp_annotations: {summary: "A failover that a:26379 leads may lose answers"}
      - eval_time: 45m
        alertname: FairpaceStoreForgot
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The store has forgotten answered decisions, so their budget can be spent again"}
      - eval_time: 45m
        alertname: FairpaceStoreEvicts
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: The store's maxmemory-policy lets it drop spend}
      - eval_time: 45m
        alertname: FairpaceErrors
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: More than 1% of calls fail with a 5xx}
      - eval_time: 45m
        alertname: FairpaceSlow
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The p99 of allocate is above 25 ms}
      - eval_time: 45m
        alertname: FairpaceStoreDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: "1"}
            exp_annotations: {summary: "1 cannot write to its store, or to a shard of it"}
      - eval_time: 45m
        alertname: FairpaceReplicaDown
        exp_alerts:
          - exp_labels: {severity: critical, job: fairpace, instance: "2"}
            exp_annotations: {summary: 2 cannot be scraped}

  - name: the planner
    interval: 1m
    input_series:
      - {series: 'fairpace_pool_plan_overdue_seconds{pool="stopped"}', values: 0+60x20}
      - {series: 'fairpace_pool_plan_overdue_seconds{pool="idle"}', values: 0x20}
      - {series: 'fairpace_pool_plan_age_seconds{pool="idle"}', values: 9000+60x20}
    alert_rule_test:
      - eval_time: 10m
        alertname: FairpacePlannerStopped
        exp_alerts:
          - exp_labels: {severity: warning, pool: stopped}
            exp_annotations: {summary: stopped has been waiting for a plan for 10m 0s}
