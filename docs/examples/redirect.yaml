# A redirect server for two answering points that are each other's substitute.
profile: de
stateDir: /var/lib/notrufd
sip:
  listen:
    - { uri: "sip:192.0.2.1:5062", role: redirect }
  trusted: [192.0.2.0/24]
connections:
  - { id: koeln-112, number: 221CC12, type: 1, uri: "sip:198.51.100.10:5060", substitute: bonn-112 }
  - { id: bonn-112, number: 228CC12, type: 1, uri: "sip:198.51.100.20:5060", substitute: koeln-112 }
announcement: sip:unavailable@192.0.2.40
