apiVersion: v1
kind: Service
metadata:
  name: lieferwerk
spec:
  selector: {app.kubernetes.io/name: lieferwerk}
  ports:
    - {name: http, port: 8080, targetPort: http}
