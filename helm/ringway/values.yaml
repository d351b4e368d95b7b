replicaCount: 2

image:
  # No image is published. Build the Dockerfile, push it, and name it here.
  repository: ringway
  # The chart's appVersion by default.
  tag: ""
  # Wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""
commonLabels: {}

# As under ringway.pools. With none, there is one empty pool named default.
#   users:
#     key: [header:X-User-Id]
#     discovery: {kubernetes: {service: users, port: http}}
pools: {}

# As under spring.cloud.gateway.server.webflux.routes. A single pool needs none.
#   - {id: users, uri: "ring://users", predicates: ["Path=/users/**"]}
routes: []

# Any other settings, as in an application.yaml. They are stored in a ConfigMap, so put no secret here.
#   ringway: {limits: {buffered-body: 4MB}}
config: {}

# Whether changes to pools, routes and trustedProxies reach the running pods in place of replacing them.
# Replicas then differ until the kubelet has updated each, and a faulty change stalls no rollout.
watchSettings: false

# Where the admin's edits are kept.
store:
  # kubernetes, redis, or for one replica, file.
  type: kubernetes
  kubernetes:
    # The ConfigMap, which the gateway creates. FULLNAME-state by default.
    name: ""
  redis:
    # For Sentinel, Cluster or TLS, set config.spring.data.redis.
    host: ""
    port: 6379
    # NAMESPACE:FULLNAME by default, so that releases can share a Redis.
    prefix: ""
    # A Secret with the password. It also completes a config.spring.data.redis.url that has none.
    existingSecret: ""
    existingSecretKey: password
  file:
    # The PersistentVolumeClaim that holds the file.
    existingClaim: ""

admin:
  # A Secret with the admin token. Without one, a token is generated at install and then kept.
  existingSecret: ""
  existingSecretKey: token
  # Always of type ClusterIP, since the admin port is plain HTTP.
  service:
    port: 8081
    annotations: {}

tls:
  # A kubernetes.io/tls Secret for the traffic port. A renewed certificate needs no restart.
  existingSecret: ""

# With TLS, a second port without it, which redirects to the first.
plainPort:
  enabled: false
  containerPort: 8000
  servicePort: 80
  nodePort: null
  # Where clients reach TLS. The Service's port by default.
  redirectPort: null

# Addresses or CIDRs of the proxies and load balancers in front, whose word on the client is believed.
trustedProxies: []
# Whether those start each connection with a PROXY header. Ask for it in service.annotations too.
proxyProtocol: false

containerPorts:
  traffic: 8080
  admin: 8081

service:
  type: ClusterIP
  # 80 by default, or 443 with TLS.
  port: null
  nodePort: null
  annotations: {}
  externalTrafficPolicy: ""
  loadBalancerClass: ""
  loadBalancerSourceRanges: []
  ipFamilyPolicy: ""

shutdown:
  # How long a terminating pod still accepts connections, while load balancers learn that it is going.
  preStopSeconds: 10
  # How long requests and streams then get to finish.
  drainSeconds: 25
# At least the two above and 5 more.
terminationGracePeriodSeconds: 45

# The file store always uses Recreate.
updateStrategy:
  type: RollingUpdate
  rollingUpdate:
    maxUnavailable: 0
    maxSurge: 1
minReadySeconds: 5
revisionHistoryLimit: 10

startupProbe:
  httpGet: {path: /actuator/health/liveness, port: admin}
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: 90
livenessProbe:
  httpGet: {path: /actuator/health/liveness, port: admin}
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 3
readinessProbe:
  httpGet: {path: /actuator/health/readiness, port: admin}
  periodSeconds: 5
  timeoutSeconds: 3
  failureThreshold: 3

# The heap is sized from the memory limit. There is no CPU limit, since throttling stalls every request.
resources:
  requests: {cpu: 500m, memory: 768Mi}
  limits: {memory: 768Mi}
# Read after the image's own JVM flags.
jvmOptions: []

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 10
  targetCPUUtilizationPercentage: 70
  behavior:
    # A JVM is busy while it warms up, which must not call for yet more replicas.
    scaleUp: {stabilizationWindowSeconds: 60}

# Only made for several replicas.
podDisruptionBudget:
  enabled: true
  maxUnavailable: 1
  # Wins over maxUnavailable.
  minAvailable: null

# A constraint without a labelSelector gets this release's.
topologySpreadConstraints:
  - {topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway}
  - {topologyKey: kubernetes.io/hostname, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
podAnnotations: {}
podLabels: {}

# OpenShift chooses the ids: set runAsUser, runAsGroup and fsGroup to null there.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

extraEnvs: []
extraVolumes: []
extraVolumeMounts: []

serviceAccount:
  create: true
  name: ""
  annotations: {}
rbac:
  create: true

networkPolicy:
  enabled: false
  # Who may reach the traffic port and the plain port. Empty means anyone.
  trafficFrom: []
  # Who may reach the admin port, Prometheus included. Empty means no pod.
  adminFrom:
    - podSelector: {}
  # Egress rules. Empty leaves egress open.
  egress: []

metrics:
  # These two need the Prometheus Operator.
  serviceMonitor:
    enabled: false
    additionalLabels: {}
    scrapeInterval: 15s
    relabelings: []
    metricRelabelings: []
  prometheusRule:
    enabled: false
    additionalLabels: {}
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    # The release's by default.
    namespace: ""
    labels: {grafana_dashboard: "1"}
    annotations: {}
