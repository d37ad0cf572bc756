-- Sends the requests in a file round and round. Each line holds a method, a path and a body, split by tabs.
local requests = {}
local position = 0

function init(args)
  for line in io.lines(args[1]) do
    local method, path, body = line:match("^([^\t]+)\t([^\t]+)\t(.*)$")
    local headers = { ["Accept-Language"] = args[2] }
    if body == "" then body = nil else headers["Content-Type"] = "application/json" end
    requests[#requests + 1] = wrk.format(method, path, headers, body)
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function done(summary)
  local errors = summary.errors
  io.write(string.format('\n{"answered":%d,"refused":%d,"lost":%d}\n',
    summary.requests, errors.status, errors.connect + errors.read + errors.write))
end
