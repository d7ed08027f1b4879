---@type dowser.Command
return {
  summary = "Run a recorded study or command again, and say what differs.",
  description = "Run the command in a manifest or a page again, and compare its inputs and results with the record. "
    .. "What the run writes goes to temporary files. The status is 1 if anything differs.",
  example = "dowser verify study.html",
  define = function(parser)
    parser:argument("record", "A file from --manifest, or a page."):argname "MANIFEST"
    parser
      :option("--in", "The folder to run in. By default the current one, or the manifest's if the files are there.")
      :argname "FOLDER"
    parser:flag("--run-code", "Run the code of a record that was made with -e.")
    parser:flag("--json", "Print the result as JSON.")
  end,
  run = function(args)
    return require "dowser.host.verify"(
      args.record,
      { folder = args["in"], json = args.json, run_code = args.run_code }
    )
  end,
}
