# docs/operations.md is the guide. A key that values.schema.json does not know is refused.

# Replaces the name that all resources begin with.
fullnameOverride: ""

image:
  # Build it from the Dockerfile, and push it to a registry of yours.
  repository: lgr-worker
  # The chart's appVersion, if empty. A digest (sha256:...) takes the place of the tag.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The sections and keys of docs/configuration.md, but for secrets, paths and listening addresses,
# which the chart sets. A change here restarts the pods.
config:
  zones: {}
  #   example:
  #     tables: [de, und-Latn]
  #     variant_policy: same-registrant
  #     table_policies: {und-Latn: blocked}
  #   beispiel:
  #     variant_of: example
  #     tables: [de]
  broker:
    queue: lgr.requests
    # The pods' grace periods follow from these two, and from `shutdown_seconds` below.
    drain_seconds: 25
    timeout_seconds: 10
  proxy:
    # server: epp.registry.svc:700
    shutdown_seconds: 25

# Give at most one of `files`, `existingConfigMap` and `volume`. With none, the tables are the
# image's. A changed table restarts nothing.
tables:
  # File names and contents, 1 MiB in all: --set-file 'tables.files.de\.xml=de.xml'
  files: {}
  existingConfigMap: ""
  # Any source of a volume, such as {persistentVolumeClaim: {claimName: lgr-tables}}.
  volume: {}
  # The folder within that volume, if it is not the top.
  path: ""
  # The folder in the image. The Dockerfile puts the example tables there.
  imagePath: /usr/share/lgr/tables

# Here and below, a name that ends in `Key` is a key of the Secret beside it. Empty means unused.
broker:
  existingSecret: lgr-broker
  urlKey: url
  passwordKey: ""
  # One URL a line.
  fallbackUrlsKey: ""
  tls:
    existingSecret: ""
    caKey: ca.crt
    # For a client certificate.
    certKey: ""
    privateKeyKey: ""
    passwordKey: ""

store:
  # sqlite (one replica), postgresql, or none (no zones: tables only).
  type: sqlite
  # For postgresql.
  existingSecret: ""
  urlKey: url
  sqlite:
    # Without one, the chart makes a claim, and leaves it behind at uninstall.
    existingClaim: ""
    storageClass: ""
    size: 10Gi

# `lgr registry migrate`: for postgresql before each install and upgrade, and for sqlite before the
# worker starts. With it, workers have `[store] create = false`.
migration:
  enabled: true
  # Whether a missing store or zone is made. Switch it off once they exist.
  create: true
  activeDeadlineSeconds: 1800

# Of workers, unless autoscaling decides.
replicaCount: 1

autoscaling:
  # none, hpa (on CPU) or keda (on the length of the queues).
  type: none
  minReplicas: 2
  maxReplicas: 10
  # The HorizontalPodAutoscaler's `behavior`, for either type.
  behavior: {}
  hpa:
    # Per cent of resources.requests.cpu.
    targetCPUUtilization: 80
  keda:
    # Waiting requests for each worker, in the urgent lane.
    queueLength: 100
    # The same for the bulk lane: `queueLength` unless given. With 0, that lane adds no workers.
    # bulkQueueLength: 1000
    # A TriggerAuthentication of yours, in place of the one made from `broker`.
    existingAuthentication: ""

# A worker uses about one core at most. Scale out, not up.
resources:
  requests:
    cpu: 500m
    memory: 256Mi
  limits:
    memory: 1Gi

# Timings, for workers, http and proxy alike. Compiling a table can delay an answer.
probes:
  startup: {periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60}
  liveness: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
  readiness: {periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 2}

# "[::]" in an IPv6 cluster.
listenHost: 0.0.0.0

# For /metrics, /healthz and /readyz.
service:
  port: 9464
  annotations: {}

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Each rule has `ports`, as the pods behind a Service listen on them, and NetworkPolicy `peers`.
# No peers means any.
networkPolicy:
  enabled: false
  dns: {ports: [53], peers: []}
  broker: {ports: [5671, 5672], peers: []}
  store: {ports: [5432], peers: []}
  # No ports means that of config.proxy.server.
  eppServer: {ports: [], peers: []}
  eppClients: {peers: []}
  httpClients: {peers: []}
  prometheus:
    peers:
      - namespaceSelector: {}
  # More egress rules for workers and http, as for a sidecar that fetches tables.
  extraEgress: []

# These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  labels: {}
  interval: 15s
prometheusRule:
  enabled: false
  labels: {}
  # Added to every alert, for routing.
  alertLabels: {}
  # Names of alerts to leave out.
  disabled: []
  # Where your people can read docs/runbook.md.
  runbookUrl: docs/runbook.md

# A ConfigMap for Grafana's sidecar. One dashboard shows every release.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
  annotations: {}

# `lgr serve`, with the workers' tables, store and `resources`. Its limits are under config.http.
# It needs no broker: for HTTP alone, set replicaCount to 0.
http:
  enabled: false
  replicaCount: 1
  # Without a token, only the open requests are answered.
  token: {existingSecret: "", key: token}
  service:
    type: ClusterIP
    port: 80
    annotations: {}
  affinity: {}

# `lgr epp-proxy`. It also needs config.zones and config.proxy.server.
eppProxy:
  enabled: false
  replicaCount: 2
  # What the proxy shows to registrars, and the authorities that sign their certificates.
  certificate: {existingSecret: "", certKey: tls.crt, privateKeyKey: tls.key}
  clientCa: {existingSecret: "", caKey: ca.crt}
  # What it shows to the EPP server, and the authorities that sign the server's certificate.
  serverClientCertificate: {existingSecret: "", certKey: tls.crt, privateKeyKey: tls.key}
  serverCa: {existingSecret: "", caKey: ca.crt}
  service:
    type: ClusterIP
    port: 700
    annotations: {}
    loadBalancerSourceRanges: []
    # Local keeps registrars' addresses, for the log and for networkPolicy.eppClients.
    externalTrafficPolicy: Local
  resources:
    requests:
      cpu: 250m
      memory: 128Mi
    limits:
      memory: 512Mi
  affinity: {}

# For the workers' pods. Their replicas are spread over nodes where possible.
affinity: {}
# For the pods of workers and http, as to fetch tables.
initContainers: []
sidecars: []

# For the pods of workers, http and proxy.
podAnnotations: {}

# For every pod, the migration's and the test's too. What these name must exist before the install.
podLabels: {}
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
serviceAccountName: ""
priorityClassName: ""
nodeSelector: {}
tolerations: []
# Such as PGSSLROOTCERT, with a volume for the file. LGR_ variables are refused: use `config`.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
