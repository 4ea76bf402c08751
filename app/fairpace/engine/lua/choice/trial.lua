-- A table that reads as `original` does, and can be written without changing it: for asking what would happen.
return function(original)
  return setmetatable({}, { __index = original })
end
