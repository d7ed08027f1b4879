-- `dowser notebook`: runs a study, and writes its pages however it ends.
local base = require "dowser.core.base"
local cells = require "dowser.notebook.cells"
local manifest = require "dowser.host.manifest"
local options = require "dowser.base.options"
local outcome = require "dowser.host.outcome"
local page = require "dowser.notebook.page"
local recorder = require "dowser.host.recorder"
local repeatable = require "dowser.host.repeatable"
local text = require "dowser.base.text"

---@param study dowser.Study
---@param paths string[]
---@param status integer
local function save(study, paths, status)
  local content = page.of_study(study) -- first, since the manifest lists the pictures that this reads
  local record = manifest.for_page(status)
  for _, path in ipairs(paths) do
    manifest.protect_files(path, record)
    local is_html = text.extension(path) == ".html"
    base.write_file(path, is_html and page.document(content, record) or require "dowser.notebook.ipynb"(study, record))
  end
  print("Wrote " .. text.list(paths, "and") .. ".")
  if not record.repeatable then print(("Not repeatable: %s."):format(text.list(record.doubts, "and"))) end
end

---@param args table
---@return integer status
local function run(args)
  recorder.start()
  repeatable.start(args.seed, repeatable.parse_settings(args.set))
  require "dowser.host.study_path"(args.script)
  local study = cells.split(base.read_text(args.script), args.script)
  _G.arg =
    table.move(args.arguments, 1, #args.arguments, 1, { [0] = args.script, [-1] = "notebook", [-2] = outcome.argv[0] })
  return outcome.finally(function()
    cells.run(study, table.unpack(args.arguments))
    repeatable.finish()
  end, function(status, problem)
    if problem and (problem:find "^%-%-set: " or not study.current) then return status end -- the usage was wrong
    if problem then study.current.problem = problem end
    save(study, args.output, status)
    return status
  end)
end

---@param args table
---@return integer status
return function(args)
  args.output[1] = args.output[1] or args.script:match("[^/]*$"):gsub("%.lua$", "") .. ".html"
  for _, path in ipairs(args.output) do
    if not options.contains({ ".html", ".ipynb" }, text.extension(path)) then
      error(path .. ": the extension must be .html or .ipynb", 0)
    end
    manifest.need_folder(path)
  end
  if args.watch then
    base.read_text(args.script) -- a wrong name is not worth waiting for
    return require "dowser.host.rerun"(args.script, args.manifest)
  end
  if not args.manifest then return run(args) end
  return manifest.record(args.manifest, function() return run(args) end)
end
