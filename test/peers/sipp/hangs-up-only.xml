<?xml version="1.0" encoding="UTF-8"?>
<!-- An answering point that has been restarted: it takes the BYE of a call that it answered before, and nothing else. -->
<scenario name="hangs up only">
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
</scenario>
