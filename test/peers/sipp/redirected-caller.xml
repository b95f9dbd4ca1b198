<?xml version="1.0" encoding="UTF-8"?>
<!-- Calls a redirect server. The INVITE has 2 kB; its contents are constructed. -->
<scenario name="redirected caller">
  <send retrans="500" start_rtd="true"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]
    Max-Forwards: 70
    From: <sip:+4915112345678@[local_ip];user=phone>;tag=[pid]-[call_number]
    To: <sip:[service]@[remote_ip];user=phone>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    P-Asserted-Identity: <sip:+4915112345678@[local_ip];user=phone>
    Geolocation: <cid:place@caller.invalid>
    Geolocation-Routing: yes
    User-to-User: 0000d12302112233445566;encoding=hex;purpose=isdn-uui;content=isdn-uui
    Supported: 100rel, timer, histinfo
    Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP[local_ip_type] [local_ip]
    s=-
    c=IN IP[local_ip_type] [local_ip]
    t=0 0
    m=audio 40000 RTP/AVP 8 101
    a=rtpmap:8 PCMA/8000
    a=rtpmap:101 telephone-event/8000
    m=text 40002 RTP/AVP 98
    a=rtpmap:98 t140/1000
    --part
    Content-Type: application/pidf+xml
    Content-ID: <place@caller.invalid>

    <?xml version="1.0" encoding="UTF-8"?>
    <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="pres:caller@caller.invalid"
    xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml"
    xmlns:gs="http://www.opengis.net/pidflo/1.0">
    <tuple id="place"><status><gp:geopriv><gp:location-info>
    <gs:Ellipse srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>50.9413 6.9583</gml:pos>
    <gs:semiMajorAxis uom="urn:ogc:def:uom:EPSG::9001">60</gs:semiMajorAxis>
    <gs:semiMinorAxis uom="urn:ogc:def:uom:EPSG::9001">25</gs:semiMinorAxis>
    <gs:orientation uom="urn:ogc:def:uom:EPSG::9102">40</gs:orientation></gs:Ellipse>
    </gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="302" rtd="true"/>
  <send><![CDATA[
    ACK sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=z9hG4bK-[pid]-[call_number]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>
</scenario>
