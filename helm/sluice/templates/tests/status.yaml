# Asks through the Service, with the token, whether Sluice is ready. It sends no row: a candidate is kept for ever.
apiVersion: v1
kind: Pod
metadata:
  {{- include "sluice.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "sluice.podBasics" . | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      {{- include "sluice.containerBasics" (list . "") | nindent 6 }}
      command: [sh, -c]
      args:
        - sluice status && sluice status --json | grep -q '"ready":true'
      env:
        - {name: SLUICE_URL, value: "http://{{ include "sluice.name" . }}-gateway:{{ int .Values.gateway.service.port }}"}
        - name: SLUICE_TOKEN
          valueFrom: {secretKeyRef: {name: {{ include "sluice.tokenSecret" . | quote }}, key: token}}
      resources:
        requests: {cpu: 100m, memory: 256Mi}
        limits: {memory: 256Mi}
