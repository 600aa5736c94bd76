-- Reads and types in main.iris, and notes what the language server answers.
local session = require("session")
local seen, main, ask, line = session.seen, session.main, session.ask, session.line

local function labels(items)
  return vim.tbl_map(function(item) return item.label end, items)
end

local function await_diagnostic(family)
  return session.await("a diagnostic of " .. family, function()
    local first = vim.diagnostic.get(main)[1]
    return first and first.code:find(family) and first
  end)
end

session.run(function()
  seen.hover = ask("hover", 3, "Lib.s")
  seen.hover_local = ask("hover", 3, "list_len [")
  seen.hover_builtin = ask("hover", 3, "list_")
  seen.hover_library = ask("hover", 3, "is_")
  seen.definition = ask("definition", 3, "Lib.s")
  local library = ask("definition", 3, "is_")
  seen.library_line = vim.fn.readfile(vim.uri_to_fname(library.uri))[library.range.start.line + 1]

  vim.lsp.util.apply_text_edits(session.request("formatting", vim.lsp.util.make_formatting_params()), main, "utf-16")
  local last = vim.api.nvim_buf_line_count(main)
  seen.formatted = line(last)

  local function type_last_line(text)
    vim.api.nvim_buf_set_lines(main, last, -1, false, { text })
  end
  type_last_line("let f typing = (Lib.")
  await_diagnostic("E01")
  seen.members = labels(ask("completion", last + 1, "Lib."))
  seen.names = labels(ask("completion", last + 1, "("))

  type_last_line('let f = ("😀é", missing)')
  local unknown = await_diagnostic("E02")
  seen.underlined = line(unknown.lnum + 1):sub(unknown.col + 1, unknown.end_col)

  type_last_line("let f x : Int -> Int ensures result != 7 = x")
  seen.refuted = await_diagnostic("E05").message

  vim.cmd("split " .. vim.fn.fnameescape("é lib.iris"))
  vim.api.nvim_buf_set_lines(0, 0, -1, false, { "let renamed = 0" })
  seen.after_import_edit = await_diagnostic("E02").message
end)
