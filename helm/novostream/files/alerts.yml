# docs/operations.md says what to do about each alert. deploy/prometheus/alerts.test.yml tests them.
groups:
  - name: novostream
    rules:
      - alert: NovostreamUnavailable
        expr: (sum by (job, namespace, service) (novostream_ready) == 0) or absent(novostream_ready)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No replica is ready.}
      - alert: NovostreamReplicaDown
        expr: up{job="novostream"} == 0 or novostream_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A replica is unreachable or not ready.}
      - alert: NovostreamStalled
        expr: sum without (priority) (novostream_queue_depth) > 0 and rate(novostream_batch_size_count[2m]) == 0
        for: 3m
        labels: {severity: critical}
        annotations: {summary: Spectra wait and no worker takes them.}
      - alert: NovostreamWorkerStuck
        expr: novostream_workers_stuck > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A worker hangs or its device keeps failing.}
      - alert: NovostreamCertificateExpiring
        expr: novostream_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations: {summary: The server's certificate has expired or will within 14 days.}
      - alert: NovostreamWorkerFailures
        expr: increase(novostream_worker_failures_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: A worker panicked or its device failed.}
      - alert: NovostreamCallsFailing
        expr: |
          sum without (method, code) (rate(novostream_calls_total{code=~"INTERNAL|UNAVAILABLE|UNKNOWN"}[5m]))
            / sum without (method, code) (rate(novostream_calls_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Over 5% of calls fail through the server's fault.}
      - alert: NovostreamOverloaded
        expr: sum without (method, code) (rate(novostream_calls_total{code="RESOURCE_EXHAUSTED"}[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Calls keep being refused at a limit.}
      - alert: NovostreamLiveLatencyHigh
        expr: histogram_quantile(0.99, rate(novostream_spectrum_latency_seconds_bucket{priority="live"}[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: One live spectrum in a hundred takes over 100 ms.}
      - alert: NovostreamReloadRefused
        expr: novostream_reloads_failing > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A changed file was refused and its old version still serves.}
      - alert: NovostreamModelsDiffer
        expr: count by (job, namespace, service, model) (count by (job, namespace, service, model, checksum) (novostream_model_info == 1)) > 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: Replicas serve different weights under one name.}
      - alert: NovostreamUnauthenticatedCalls
        expr: sum without (method, code) (rate(novostream_calls_total{code="UNAUTHENTICATED"}[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Calls keep coming with a wrong token or none.}
      - alert: NovostreamInvalidSpectra
        expr: |
          sum by (job, namespace, service) (increase(novostream_spectra_total{status="invalid"}[30m]))
            / (sum by (job, namespace, service) (increase(novostream_spectra_total[30m])) > 1000) > 0.2
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Over 20% of the spectra are invalid.}
      - alert: NovostreamConfidenceDropped
        expr: |
          sum by (job, namespace, service, model) (increase(novostream_peptide_confidence_sum[1h]))
            / (sum by (job, namespace, service, model) (increase(novostream_peptide_confidence_count[1h])) > 1000)
          < 0.7 * sum by (job, namespace, service, model) (increase(novostream_peptide_confidence_sum[7d] offset 1h))
            / sum by (job, namespace, service, model) (increase(novostream_peptide_confidence_count[7d] offset 1h))
        for: 15m
        labels: {severity: warning}
        annotations: {summary: The last hour's mean confidence is under 70% of the week's.}
      - alert: NovostreamMassDrift
        expr: |
          abs(histogram_quantile(0.5, sum by (job, namespace, service, le) (rate(novostream_precursor_error_ppm_bucket[30m])))) > 5
            and sum by (job, namespace, service) (increase(novostream_precursor_error_ppm_count[30m])) > 100
        for: 15m
        labels: {severity: warning}
        annotations: {summary: The median precursor error of confident peptides is beyond 5 ppm.}
      - alert: NovostreamJobsWaiting
        expr: max by (job, namespace, service) (novostream_oldest_queued_job_seconds) > 6 * 3600
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A job has waited for over six hours.}
      - alert: NovostreamJobsFailing
        expr: sum by (job, namespace, service) (increase(novostream_jobs_ended_total{state="failed"}[1h])) >= 3
        labels: {severity: warning}
        annotations: {summary: Three jobs or more have failed within an hour.}
      - alert: NovostreamJobStoreAway
        expr: novostream_job_database_up == 0 or rate(novostream_job_store_errors_total[2m]) > 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: The jobs' database or files cannot be used.}
      - alert: NovostreamJobStoreFull
        expr: |
          max by (job, namespace, service) (novostream_job_bytes / novostream_job_bytes_limit) > 0.7
            or max by (job, namespace, service) (novostream_jobs_queued / novostream_jobs_queued_limit) > 0.7
        for: 15m
        labels: {severity: warning}
        annotations: {summary: Jobs hold over 70% of the limit on their bytes or their number.}
