# Node a of two (see ../cluster.md). Node b differs in its name and its listen address.
profile: de
stateDir: /var/lib/notrufd
sip:
  listen:
    - { uri: "sip:192.0.2.11:5062", role: redirect }
  trusted: [192.0.2.1] # the Kamailio of cluster-kamailio.cfg
connections:
  - { id: koeln-112, number: 221CC12, type: 1, uri: "sip:198.51.100.10:5060", substitute: bonn-112 }
  - { id: bonn-112, number: 228CC12, type: 1, uri: "sip:198.51.100.20:5060", substitute: koeln-112 }
cluster:
  node: a
  etcd: ["https://192.0.2.21:2379", "https://192.0.2.22:2379", "https://192.0.2.23:2379"]
  # tls: { ca: etcd-ca.pem, cert: node-a.pem, key: node-a.key }
  # user: notrufd
  # password: { file: etcd-password }
