# Alert rules for a scrape job named "chamberd". List this file under `rule_files`.
groups:
  - name: chamberd
    rules:
      - alert: ChamberdDown
        expr: up{job="chamberd"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
      - alert: ChamberdUnhealthy
        expr: chamberd_healthy == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.bench }} has a run that is not being driven, polled or stored"
      - alert: ChamberdNeedsPerson
        expr: chamberd_run_needs_person == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}/{{ $labels.station }} waits for a person"
      - alert: ChamberdHeld
        expr: chamberd_run_held == 1 and chamberd_run_needs_person == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}/{{ $labels.station }} is still on hold"
      - alert: ChamberdBehind
        expr: chamberd_run_behind == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}/{{ $labels.station }} has fallen behind"
      - alert: ChamberdGroupRejected
        expr: chamberd_group_decision == 2
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}/{{ $labels.station }}: {{ $labels.group }} is rejected"
      - alert: ChamberdTestInvalid
        expr: chamberd_run_decision == 4
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}/{{ $labels.station }}: a control failed, so the test is void"
      - alert: ChamberdInstrumentLost
        expr: chamberd_link_up == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}: {{ $labels.instrument }} does not answer"
      - alert: ChamberdFeedDown
        expr: chamberd_feed_up == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }}: the feed {{ $labels.feed }} does not get through"
      - alert: ChamberdDiskLow
        expr: chamberd_disk_free_bytes < 1e9
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bench }} has under 1 GB of disk"
