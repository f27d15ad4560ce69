apiVersion: v1
kind: Service
metadata:
  {{- include "sluice.metadata" (list . "gateway") | nindent 2 }}
spec:
  type: {{ .Values.gateway.service.type }}
  selector:
    {{- include "sluice.selector" (list . "gateway") | nindent 4 }}
  ports:
    - {name: http, port: {{ int .Values.gateway.service.port }}, targetPort: http}
