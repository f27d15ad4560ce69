{{- if not .Values.auth.existingSecret }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "sluice.metadata" (list . "gateway") | nindent 2 }}
  annotations:
    # As a hook it is made once, so an upgrade keeps the tokens.
    helm.sh/hook: pre-install
data:
  token: {{ randAlphaNum 48 | b64enc | quote }}
  read-token: {{ randAlphaNum 48 | b64enc | quote }}
{{- end }}
