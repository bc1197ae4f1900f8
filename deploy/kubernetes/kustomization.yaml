# kubectl apply --kustomize deploy/kubernetes
# docs/deployment.md lists the secrets that must exist first.
namespace: lieferwerk
resources:
  - documents.yaml
  - switching
  - metering
  - pricing
  - invoicing
  - accounts
  - letters
  - market
  - dunning
  - console
images:
  - {name: lieferwerk, newName: lieferwerk, newTag: 0.1.0}
configMapGenerator:
  - name: lieferwerk-connections
    literals:
      - LIEFERWERK_KAFKA=kafka:9093
      - LIEFERWERK_BROKER__TLS=true
