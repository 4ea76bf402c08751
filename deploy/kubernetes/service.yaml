apiVersion: v1
kind: Service
metadata:
  name: fairpace
spec:
  selector: {app.kubernetes.io/name: fairpace}
  ports:
    - {name: http, port: 8000, targetPort: http}
