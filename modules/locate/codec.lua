-- Values to bytes and back, by a description of their shape. Numbers keep every bit.
local matrix = require "dowser.matrix"

local codec = {}

---@class dowser.ByteReader
---@field bytes string
---@field at integer

---Reading raises codec.MALFORMED if the bytes do not have the shape.
---@class dowser.ByteShape
---@field write fun(value: any, out: string[])
---@field read fun(from: dowser.ByteReader): any

codec.MALFORMED = {}

---@param holds any
function codec.expect(holds)
  if not holds then error(codec.MALFORMED) end
end

---@param from dowser.ByteReader
---@param format string
---@param size integer
---@return any
local function take(from, format, size)
  codec.expect(from.at + size - 1 <= #from.bytes)
  from.at = from.at + size
  return (string.unpack(format, from.bytes, from.at - size))
end

---@param low integer
---@param high integer
---@return dowser.ByteShape
function codec.integer(low, high)
  return {
    write = function(value, out) out[#out + 1] = string.pack("<i4", value) end,
    read = function(from)
      local value = take(from, "<i4", 4)
      codec.expect(value >= low and value <= high)
      return value
    end,
  }
end

codec.count = codec.integer(0, 0x7fffffff)

---Any number, NaN too.
---@type dowser.ByteShape
codec.number = {
  write = function(value, out) out[#out + 1] = string.pack("<d", value) end,
  read = function(from) return take(from, "<d", 8) end,
}

---@type dowser.ByteShape
codec.time = {
  write = codec.number.write,
  read = function(from)
    local time = codec.number.read(from)
    codec.expect(math.abs(time) <= 1e12)
    return time
  end,
}

---@type dowser.ByteShape
codec.text = {
  write = function(value, out) out[#out + 1] = string.pack("<s4", value) end,
  read = function(from)
    local length = codec.count.read(from)
    return take(from, "c" .. length, length)
  end,
}

---@param ... any the values allowed
---@return dowser.ByteShape
function codec.choice(...)
  local values, places, place = { ... }, {}, codec.integer(1, select("#", ...))
  for i, value in ipairs(values) do
    places[value] = i
  end
  return {
    write = function(value, out) place.write(places[value or false], out) end,
    read = function(from) return values[place.read(from)] end,
  }
end

codec.flag = codec.choice(false, true)

---@param shape dowser.ByteShape
---@return dowser.ByteShape
function codec.optional(shape)
  return {
    write = function(value, out)
      codec.flag.write(value ~= nil, out)
      if value ~= nil then shape.write(value, out) end
    end,
    read = function(from)
      if codec.flag.read(from) then return shape.read(from) end
      return nil
    end,
  }
end

---@param shape dowser.ByteShape of each item
---@param length? integer if it is fixed
---@return dowser.ByteShape
function codec.list(shape, length)
  return {
    write = function(list, out)
      if not length then codec.count.write(#list, out) end
      for i = 1, length or #list do
        shape.write(list[i], out)
      end
    end,
    read = function(from)
      local list = {}
      for i = 1, length or codec.count.read(from) do
        list[i] = shape.read(from)
      end
      return list
    end,
  }
end

---@param fields table<string, dowser.ByteShape> they are kept in the order of their names
---@return dowser.ByteShape
function codec.record(fields)
  local names = {}
  for name in pairs(fields) do
    table.insert(names, name)
  end
  table.sort(names)
  return {
    write = function(record, out)
      for _, name in ipairs(names) do
        fields[name].write(record[name], out)
      end
    end,
    read = function(from)
      local record = {}
      for _, name in ipairs(names) do
        record[name] = fields[name].read(from)
      end
      return record
    end,
  }
end

---@param rows integer
---@param columns? integer if it is fixed; else there are one or more
---@return dowser.ByteShape
function codec.matrix(rows, columns)
  local by_columns = codec.list(codec.list(codec.number, rows), columns)
  return {
    write = function(value, out) by_columns.write(value:transpose():to_table(), out) end,
    read = function(from)
      local lists = by_columns.read(from)
      codec.expect(lists[1])
      return matrix.new(lists):transpose()
    end,
  }
end

---A 64-bit digest that tells accidental changes: Fowler, Noll and Vo's steps, on 4 bytes at a time.
---@param bytes string
---@return string
function codec.digest(bytes)
  local padded, hash = bytes .. "\1\0\0\0", 0xcbf29ce484222325
  for at = 1, #padded - 3, 4 do
    hash = (hash ~ string.unpack("<I4", padded, at)) * 0x100000001b3
    hash = hash ~ hash >> 29
  end
  return string.pack("<i8", hash)
end

return codec
