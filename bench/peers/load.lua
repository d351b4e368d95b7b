-- wrk's requests: 10,000 users in turn. Arguments: method, path (where %d is the user), body size, Connection header,
-- and another number of users.
local requests, turn = {}, 0

function init(args)
  local size = tonumber(args[3])
  for user = 1, tonumber(args[5]) or 10000 do
    local headers = { ["X-User-Id"] = "user-" .. user }
    headers["Connection"] = args[4]
    requests[user] = wrk.format(args[1], args[2]:format(user), headers, size > 0 and string.rep("x", size) or nil)
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function done(summary, latency)
  local e = summary.errors
  io.write(string.format("RESULT %d %d %d %d %d\n", summary.requests, summary.duration,
    latency:percentile(50), latency:percentile(99), e.connect + e.read + e.write + e.status + e.timeout))
end
