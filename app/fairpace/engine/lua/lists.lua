-- For the lists of scratch.lua.
local lists = {}

-- Drops what an earlier use left beyond `length`.
function lists.cut(list, length)
  for i = #list, length + 1, -1 do
    list[i] = nil
  end
  return list
end

-- The nth of some tables that are used again and again.
function lists.spare(spares, n)
  spares[n] = spares[n] or {}
  return spares[n]
end

return lists
