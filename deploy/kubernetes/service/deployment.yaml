apiVersion: apps/v1
kind: Deployment
metadata:
  name: lieferwerk
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: lieferwerk}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lieferwerk}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      # Kubernetes would set LIEFERWERK_* variables of its own for each Service.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: lieferwerk
          image: lieferwerk:0.1.0
          args: [run, $(SERVICE)]
          envFrom:
            - configMapRef: {name: lieferwerk-connections}
          env:
            - name: SERVICE
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['app.kubernetes.io/component']"}
            - {name: LIEFERWERK_BROKER__USERNAME, value: lieferwerk-$(SERVICE)}
            - {name: LIEFERWERK_BROKER__PASSWORD_FILE, value: /secrets/kafka-password}
            - {name: LIEFERWERK_BROKER__CA_FILE, value: /secrets/kafka-ca.pem}
            - {name: LIEFERWERK_DATABASE_FILE, value: /secrets/database-url}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 768Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: documents, mountPath: /data, subPath: data}
            - {name: documents, mountPath: /etc/lieferwerk, subPath: configuration, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: secrets
          secret: {secretName: lieferwerk}
        - name: documents
          persistentVolumeClaim: {claimName: lieferwerk-documents}
        - name: scratch
          emptyDir: {}
