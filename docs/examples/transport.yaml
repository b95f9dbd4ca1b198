# Every kind of check (docs/transport.md, docs/isdn.md). The addresses are for documentation: put in your own.
profile: de
stateDir: /var/lib/notrufd
sip:
  listen: [{ uri: 'sip:192.0.2.1:5060', role: proxy }]
  trusted: [192.0.2.0/24]

transport:
  trapListen: '192.0.2.1:162'
  onPathSwitch: { command: [/usr/local/bin/set-route], timeout: 2s }

connections:
  # One path, pinged.
  - id: koeln-112
    number: 221CC12
    type: 1
    uri: sip:198.51.100.10:5060
    check: { kind: icmp }
    substitute: bonn-112

  # Two addresses, each with OPTIONS and a BFD session (bird.conf).
  - id: bonn-112
    number: 228CC12
    type: 2
    paths:
      - { name: main, uri: 'sip:198.51.100.20:5060', check: { kind: bfd, host: 198.51.100.17 } }
      - { name: standby, uri: 'sip:203.0.113.20:5060', check: { kind: bfd, host: 203.0.113.17 } }
    substitute: koeln-112

  # One address, reached by two lines. The command moves the route.
  - id: aachen-112
    number: 241CC12
    type: 3
    paths:
      - name: fibre
        uri: sip:198.51.100.30:5060
        check: { kind: snmp, host: 192.0.2.254, ifIndex: 12, user: notrufd, authPassword: change-this-one }
      - { name: radio, uri: 'sip:198.51.100.30:5060', check: { kind: interface, name: eth2 } }
    substitute: koeln-112

  # An ISDN line behind a gateway.
  - id: ahrweiler-112
    number: 2641CC12
    type: 1
    uri: sip:192.0.2.40:5060
    gateway: true
    channels: 30
    check: { kind: isdn, line: 7, dChannel: 38, community: change-this-one }
    substitute: bonn-112
