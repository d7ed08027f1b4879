-- Tables of results: filter, group, join, and save for a paper.
local class = require "dowser.frame.class"
local surplus = require "dowser.base.surplus"

require "dowser.frame.groups"
require "dowser.frame.reshape"
require "dowser.frame.verbs"
require "dowser.frame.writing"
surplus.refuse(class.Frame)

local frame = {}

---Make a frame of a list of records, of lists by column, of a matrix, or of an analysis's result. A field `columns`
---gives the order of the columns.
---@param source table|dowser.Matrix
---@return dowser.Frame
function frame.new(source) return require "dowser.frame.sources"(source) end

---Read a CSV file. Its encoding, its separator, its decimal mark and the kind of each column are found out.
---@param path string
---@param opts? dowser.FrameReadOptions
---@return dowser.Frame
function frame.read(path, opts) return require "dowser.frame.reading"(path, opts) end

return frame
