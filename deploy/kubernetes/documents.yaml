# data/ holds the documents and the exchange folders; configuration/ holds what `lieferwerk init` wrote.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: lieferwerk-documents
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 50Gi}
