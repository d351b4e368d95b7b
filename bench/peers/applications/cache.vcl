vcl 4.1;

# The backend "origin", one for each peer, and choose_peer.
include "./backends.vcl";

sub vcl_recv {
  if (req.method == "PURGE") {
    return (purge);
  }
}

sub vcl_hash {
  # Host would differ by the port of the replica.
  hash_data(req.url);
  return (lookup);
}

sub vcl_miss {
  if (req.http.X-From-Peer) {
    return (synth(404));
  }
}

sub vcl_backend_fetch {
  set bereq.backend = origin;
  unset bereq.http.X-From-Peer;
  if (bereq.retries == 0) {
    call choose_peer;
  }
  if (bereq.backend != origin) {
    set bereq.http.X-From-Peer = "1";
  }
}

sub vcl_backend_response {
  if (bereq.http.X-From-Peer && beresp.status != 200) {
    return (retry);
  }
  set beresp.http.X-Filled-From = beresp.backend.name;
}

sub vcl_backend_error {
  if (bereq.http.X-From-Peer) {
    return (retry);
  }
}

sub vcl_deliver {
  set resp.http.X-Port = server.identity;
}
