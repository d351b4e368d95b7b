package dev.ringway.affinity;

import java.util.List;

/** The Lua that keeps one pool's pins in Redis. Each script is one atomic step. */
final class PinScripts {
  /**
   * The keys that every script takes. {@code pins} maps a digest to "born backend", {@code ends}
   * orders the digests by expiry and {@code counts} tallies them by backend. {@code moves} lists
   * the latest digests whose live pin was replaced, or with an E appended ended (which older
   * replicas read as replaced), and {@code log} holds its epoch and length. {@code replicas} maps a
   * replica to "expiry report".
   */
  static final List<String> KEYS = List.of("pins", "ends", "counts", "moves", "log", "replicas");

  private static final String PRELUDE =
      """
      local pins, ends, counts, moves, log, replicas = unpack(KEYS)
      local function intact()
        local size = redis.call('HLEN', pins)
        return size == redis.call('ZCARD', ends)
          and (size > 0) == (redis.call('EXISTS', counts) == 1)
          and redis.call('EXISTS', log) == 1
      end
      """;

  static final String EXCHANGE =
      PRELUDE
          + """
          local now, lease, maxAge = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
          local maxPins, seen, patience = tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6])
          local newEpoch, replica, report = ARGV[7], ARGV[8], ARGV[9]
          local SWEEP, MOVES_KEPT = 500, 10000

          local function read(digest)
            local pin = redis.call('HGET', pins, digest)
            if not pin then return nil end
            local born, backend = string.match(pin, '^(%d+) (.*)$')
            return backend, born, tonumber(redis.call('ZSCORE', ends, digest))
          end

          local function drop(digest, backend)
            redis.call('HDEL', pins, digest)
            redis.call('ZREM', ends, digest)
            if redis.call('HINCRBY', counts, backend, -1) <= 0 then
              redis.call('HDEL', counts, backend)
            end
          end

          local function endOf(born, used, floor)
            return math.max(math.min(used + lease, tonumber(born) + maxAge), floor)
          end

          local function announce(news)
            redis.call('RPUSH', moves, news)
            redis.call('LTRIM', moves, -MOVES_KEPT, -1)
            redis.call('HINCRBY', log, 'moves', 1)
          end

          local function isIssued(born) return string.sub(born, 1, 1) == '0' end

          local full = 0
          local function settle(digest, offer, offerBorn, rejected, used, floor)
            local backend, born, expiry = read(digest)
            if backend and expiry <= now then
              drop(digest, backend)
              backend = nil
            elseif backend == rejected and offer ~= ''
                and (offer ~= backend or (isIssued(offerBorn) and not isIssued(born))) then
              drop(digest, backend)
              backend = nil
              announce(digest)
            end
            if not backend then
              if offer == '' or endOf(offerBorn, used, floor) <= now then return {} end
              if redis.call('HLEN', pins) >= maxPins then
                full = 1
                return {}
              end
              backend, born, expiry = offer, offerBorn, 0
              redis.call('HSET', pins, digest, born .. ' ' .. backend)
              redis.call('HINCRBY', counts, backend, 1)
            end
            expiry = math.max(expiry, endOf(born, used, floor))
            redis.call('ZADD', ends, expiry, digest)
            return {backend, born, expiry}
          end

          -- With a part evicted the rest is wrong. A new epoch has the replicas put it all back.
          if not intact() then
            redis.call('UNLINK', pins, ends, counts, moves)
            redis.call('HSET', log, 'epoch', newEpoch, 'moves', 0)
          end

          local expired = redis.call('ZRANGEBYSCORE', ends, '-inf', now, 'LIMIT', 0, SWEEP)
          for _, digest in ipairs(expired) do drop(digest, (read(digest))) end

          local leases = {}
          for i = 10, #ARGV, 6 do
            if ARGV[i + 4] ~= '-1' then
              leases[#leases + 1] = settle(ARGV[i], ARGV[i + 1], ARGV[i + 2],
                ARGV[i + 3], tonumber(ARGV[i + 4]), tonumber(ARGV[i + 5]))
            elseif read(ARGV[i]) == ARGV[i + 3] then
              drop(ARGV[i], ARGV[i + 3])
              announce(ARGV[i] .. 'E')
            end
          end

          if replica ~= '' then
            redis.call('HSET', replicas, replica, string.format('%.0f ', now + patience) .. report)
            local all = redis.call('HGETALL', replicas)
            for i = 1, #all, 2 do
              if tonumber(string.match(all[i + 1], '^%d+')) <= now then
                redis.call('HDEL', replicas, all[i])
              end
            end
            -- A pool that nobody serves any more leaves nothing behind.
            for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, 2 * patience) end
          end

          local epoch, total = unpack(redis.call('HMGET', log, 'epoch', 'moves'))
          total = tonumber(total)
          local moved = seen >= 0 and total > seen and redis.call('LRANGE', moves, seen - total, -1)
          return {epoch, total, moved or {}, leases, full, #expired == SWEEP and 1 or 0}
          """;

  static final String CENSUS =
      PRELUDE
          + """
          local epoch = intact() and redis.call('HGET', log, 'epoch') or ''
          return {epoch, redis.call('HGETALL', counts), redis.call('HGETALL', replicas)}
          """;

  static final String PEEK =
      """
      local pin, expiry = redis.call('HGET', KEYS[1], ARGV[1]), redis.call('ZSCORE', KEYS[2], ARGV[1])
      if not pin or not expiry or tonumber(expiry) <= tonumber(ARGV[2]) then return {} end
      return {string.match(pin, '^(%d+) (.*)$')}
      """;

  static final String LEAVE = "return {redis.call('HDEL', KEYS[6], ARGV[1])}";

  private PinScripts() {}
}
