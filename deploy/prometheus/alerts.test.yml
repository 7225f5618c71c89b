# For `promtool test rules`. Each alert is seen quiet and then firing. A value stands for one minute.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one ready replica is enough
    interval: 1m
    input_series:
      - {series: 'novostream_ready{instance="a"}', values: 0x30}
      - {series: 'novostream_ready{instance="b"}', values: 1x10 0x20}
    alert_rule_test:
      - {alertname: NovostreamUnavailable, eval_time: 10m, exp_alerts: []}
      - alertname: NovostreamUnavailable
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No replica is ready.}
  - name: a short outage is quiet
    interval: 1m
    input_series:
      - {series: 'up{job="novostream"}', values: 1x5 0x20}
    alert_rule_test:
      - {alertname: NovostreamReplicaDown, eval_time: 8m, exp_alerts: []}
      - alertname: NovostreamReplicaDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: novostream}
            exp_annotations: {summary: A replica is unreachable or not ready.}
  - name: a deep queue is quiet while it moves
    interval: 1m
    input_series:
      - {series: 'novostream_queue_depth{priority="bulk"}', values: 100x30}
      - {series: 'novostream_batch_size_count', values: 0+50x10 500x20}
    alert_rule_test:
      - {alertname: NovostreamStalled, eval_time: 10m, exp_alerts: []}
      - alertname: NovostreamStalled
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Spectra wait and no worker takes them.}
  - name: the first failure counts
    interval: 1m
    input_series:
      - {series: 'novostream_worker_failures_total', values: 0x10 1x10}
    alert_rule_test:
      - {alertname: NovostreamWorkerFailures, eval_time: 9m, exp_alerts: []}
      - alertname: NovostreamWorkerFailures
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: A worker panicked or its device failed.}
  - name: callers' own mistakes do not count
    interval: 1m
    input_series:
      - {series: 'novostream_calls_total{code="OK"}', values: 0+100x50}
      - {series: 'novostream_calls_total{code="INVALID_ARGUMENT"}', values: 0+100x50}
      - {series: 'novostream_calls_total{code="UNAVAILABLE"}', values: 0x20 0+20x30}
    alert_rule_test:
      - {alertname: NovostreamCallsFailing, eval_time: 20m, exp_alerts: []}
      - alertname: NovostreamCallsFailing
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Over 5% of calls fail through the server's fault.}
  - name: one burst of refusals is quiet
    interval: 1m
    input_series:
      - {series: 'novostream_calls_total{code="RESOURCE_EXHAUSTED"}', values: 0 500x20 500+60x30}
    alert_rule_test:
      - {alertname: NovostreamOverloaded, eval_time: 15m, exp_alerts: []}
      - alertname: NovostreamOverloaded
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Calls keep being refused at a limit.}
  - name: slow live spectra
    interval: 1m
    input_series:
      - {series: 'novostream_spectrum_latency_seconds_bucket{priority="live",le="0.05"}', values: 0+100x10 1090+90x20}
      - {series: 'novostream_spectrum_latency_seconds_bucket{priority="live",le="0.5"}', values: 0+100x31}
      - {series: 'novostream_spectrum_latency_seconds_bucket{priority="live",le="+Inf"}', values: 0+100x31}
    alert_rule_test:
      - {alertname: NovostreamLiveLatencyHigh, eval_time: 10m, exp_alerts: []}
      - alertname: NovostreamLiveLatencyHigh
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, priority: live}
            exp_annotations: {summary: One live spectrum in a hundred takes over 100 ms.}
  - name: a folder caught halfway through a copy is quiet
    interval: 1m
    input_series:
      - {series: 'novostream_reloads_failing', values: 0 1 0x8 1x10}
    alert_rule_test:
      - {alertname: NovostreamReloadRefused, eval_time: 3m, exp_alerts: []}
      - alertname: NovostreamReloadRefused
        eval_time: 18m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: A changed file was refused and its old version still serves.}
  - name: a replaced model does not count
    interval: 1m
    input_series:
      - {series: 'novostream_model_info{instance="a",model="lab",checksum="new"}', values: 1x50}
      - {series: 'novostream_model_info{instance="b",model="lab",checksum="old"}', values: 0x20 1x30}
    alert_rule_test:
      - {alertname: NovostreamModelsDiffer, eval_time: 20m, exp_alerts: []}
      - alertname: NovostreamModelsDiffer
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, model: lab}
            exp_annotations: {summary: Replicas serve different weights under one name.}
  - name: an odd wrong token is quiet
    interval: 1m
    input_series:
      - {series: 'novostream_calls_total{code="UNAUTHENTICATED"}', values: 0+1x20 20+60x30}
    alert_rule_test:
      - {alertname: NovostreamUnauthenticatedCalls, eval_time: 20m, exp_alerts: []}
      - alertname: NovostreamUnauthenticatedCalls
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Calls keep coming with a wrong token or none.}
  - name: a few invalid spectra are quiet
    interval: 1m
    input_series:
      - {series: 'novostream_spectra_total{status="sequenced"}', values: 0+100x90}
      - {series: 'novostream_spectra_total{status="invalid"}', values: 0+5x40 200+100x50}
    alert_rule_test:
      - {alertname: NovostreamInvalidSpectra, eval_time: 40m, exp_alerts: []}
      - alertname: NovostreamInvalidSpectra
        eval_time: 80m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Over 20% of the spectra are invalid.}
  - name: the mean falls from 0.6 to 0.2
    interval: 1m
    input_series:
      - {series: 'novostream_peptide_confidence_count{model="lab"}', values: 0+100x400}
      - {series: 'novostream_peptide_confidence_sum{model="lab"}', values: 0+60x300 18020+20x100}
    alert_rule_test:
      - {alertname: NovostreamConfidenceDropped, eval_time: 290m, exp_alerts: []}
      - alertname: NovostreamConfidenceDropped
        eval_time: 390m
        exp_alerts:
          - exp_labels: {severity: warning, model: lab}
            exp_annotations: {summary: The last hour's mean confidence is under 70% of the week's.}
  - name: the errors move from near 0 to near -7 ppm
    interval: 1m
    input_series:
      - {series: 'novostream_precursor_error_ppm_bucket{le="-10"}', values: 0x100}
      - {series: 'novostream_precursor_error_ppm_bucket{le="-5"}', values: 0x40 100+100x59}
      - {series: 'novostream_precursor_error_ppm_bucket{le="-1"}', values: 0x40 100+100x59}
      - {series: 'novostream_precursor_error_ppm_bucket{le="1"}', values: 0+100x100}
      - {series: 'novostream_precursor_error_ppm_bucket{le="+Inf"}', values: 0+100x100}
      - {series: 'novostream_precursor_error_ppm_count', values: 0+100x100}
    alert_rule_test:
      - {alertname: NovostreamMassDrift, eval_time: 40m, exp_alerts: []}
      - alertname: NovostreamMassDrift
        eval_time: 95m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The median precursor error of confident peptides is beyond 5 ppm.}
  - name: a stuck worker is reported
    interval: 1m
    input_series:
      - {series: novostream_workers_stuck, values: 0x5 1x5}
    alert_rule_test:
      - {alertname: NovostreamWorkerStuck, eval_time: 5m, exp_alerts: []}
      - alertname: NovostreamWorkerStuck
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: A worker hangs or its device keeps failing.}
  - name: a certificate is reported two weeks ahead
    interval: 1m
    input_series:
      # The clock starts at 0, so this is 14 days and 10 minutes away.
      - {series: novostream_certificate_expiry_timestamp_seconds, values: 1210200x20}
    alert_rule_test:
      - {alertname: NovostreamCertificateExpiring, eval_time: 9m, exp_alerts: []}
      - alertname: NovostreamCertificateExpiring
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The server's certificate has expired or will within 14 days.}
  - name: a job has waited for over six hours
    interval: 1m
    input_series:
      - {series: 'novostream_oldest_queued_job_seconds', values: 21000+60x30}
    alert_rule_test:
      - {alertname: NovostreamJobsWaiting, eval_time: 12m, exp_alerts: []}
      - alertname: NovostreamJobsWaiting
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: A job has waited for over six hours.}
  - name: three jobs or more have failed within an hour
    interval: 1m
    input_series:
      - {series: 'novostream_jobs_ended_total{state="failed"}', values: 0x70 1x10 4x10}
    alert_rule_test:
      - {alertname: NovostreamJobsFailing, eval_time: 78m, exp_alerts: []}
      - alertname: NovostreamJobsFailing
        eval_time: 88m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Three jobs or more have failed within an hour.}
  - name: the jobs' database or files cannot be used
    interval: 1m
    input_series:
      - {series: 'novostream_job_database_up', values: 1x5 0 1x10 0x10}
    alert_rule_test:
      - {alertname: NovostreamJobStoreAway, eval_time: 14m, exp_alerts: []}
      - alertname: NovostreamJobStoreAway
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: The jobs' database or files cannot be used.}
  - name: jobs hold over 70% of the limit on their bytes or their number
    interval: 1m
    input_series:
      - {series: 'novostream_job_bytes', values: 60x20 80x30}
      - {series: 'novostream_job_bytes_limit', values: 100x50}
    alert_rule_test:
      - {alertname: NovostreamJobStoreFull, eval_time: 30m, exp_alerts: []}
      - alertname: NovostreamJobStoreFull
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Jobs hold over 70% of the limit on their bytes or their number.}
