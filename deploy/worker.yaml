# The replicas that open markets, close gates and clear. They serve only the probes.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: market-operator-worker
  labels:
    app.kubernetes.io/name: market-operator
    app.kubernetes.io/component: worker
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: market-operator
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: market-operator
        app.kubernetes.io/component: worker
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: market-operator
              app.kubernetes.io/component: worker
      containers:
        - name: market-operator
          image: market-operator
          ports:
            - name: http
              containerPort: 8080
          env:
            - name: MarketOperator__Role
              value: worker
            - name: ConnectionStrings__Market
              valueFrom:
                secretKeyRef:
                  name: market-operator
                  key: connection-string
            - name: MarketOperator__OperatorKey
              valueFrom:
                secretKeyRef:
                  name: market-operator
                  key: operator-key
          # The port opens once the database answers and is migrated. That may take an hour.
          startupProbe:
            httpGet:
              path: /health/live
              port: http
            periodSeconds: 2
            failureThreshold: 1800
          livenessProbe:
            httpGet:
              path: /health/live
              port: http
            timeoutSeconds: 5
            failureThreshold: 6
          # Not /health/ready, which asks the database: an outage would take all pods out of service at once.
          readinessProbe:
            httpGet:
              path: /health/live
              port: http
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              memory: 4Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop:
                - ALL
          volumeMounts:
            # OR-Tools is handed its problem as a temporary file.
            - name: tmp
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir: {}
