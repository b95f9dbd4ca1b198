# Route policies, channels and the priority queue. See ../policies.md and ../priority.md.
profile: us
timeZone: America/Chicago # the clock that time periods go by
stateDir: /var/lib/notrufd
sip:
  listen:
    - { uri: 'sip:192.0.2.1:5060', role: proxy }
  trusted: [192.0.2.0/24]
connections:
  - id: psap-a
    number: urn:service:sos
    type: 1
    uri: sip:psap-a@198.51.100.10
    channels: 8
    substitute: psap-b
  - id: psap-b
    type: 1
    uri: sip:psap-b@198.51.100.20
    channels: 24
    substitute: psap-c
  - id: psap-c
    type: 1
    uri: sip:psap-c@198.51.100.30
defaultDestination: sip:call-centre@203.0.113.10
policies:
  files: [policies/night.json, policies/no-location.json]
priority: { queueSize: 20, t9: 2m }
