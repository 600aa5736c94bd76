-- Edits main.iris as a user would, and writes what the language server answers to seen.json.
local PATIENCE = 60000
local main, seen = vim.api.nvim_get_current_buf(), {}

local function line(buffer, number)
  return vim.api.nvim_buf_get_lines(buffer, number - 1, number, true)[1]
end

local function ask(method, number, before)
  vim.o.virtualedit = "onemore"
  vim.api.nvim_win_set_cursor(0, { number, select(2, line(main, number):find(before, 1, true)) })
  local answers = vim.lsp.buf_request_sync(main, "textDocument/" .. method, vim.lsp.util.make_position_params(0, "utf-16"), PATIENCE)
  return select(2, next(answers)).result
end

local function labels(items)
  return vim.tbl_map(function(item) return item.label end, items)
end

local function await_diagnostic(family)
  local function found()
    local first = vim.diagnostic.get(main)[1]
    return first and first.code:find(family) and first
  end
  assert(vim.wait(PATIENCE, function() return found() and true or false end), "no diagnostic of " .. family)
  return found()
end

local function session()
  assert(vim.wait(PATIENCE, function()
    local _, client = next(vim.lsp.buf_get_clients(main))
    return client ~= nil and client.initialized == true
  end), "the server did not start")

  seen.hover = ask("hover", 3, "Lib.s")
  seen.hover_local = ask("hover", 3, "list_len [")
  seen.hover_builtin = ask("hover", 3, "list_")
  seen.hover_library = ask("hover", 3, "is_")
  seen.definition = ask("definition", 3, "Lib.s")
  local library = ask("definition", 3, "is_")
  seen.library_line = vim.fn.readfile(vim.uri_to_fname(library.uri))[library.range.start.line + 1]

  local edits = vim.lsp.buf_request_sync(main, "textDocument/formatting", vim.lsp.util.make_formatting_params(), PATIENCE)
  vim.lsp.util.apply_text_edits(select(2, next(edits)).result, main, "utf-16")
  local last = vim.api.nvim_buf_line_count(main)
  seen.formatted = line(main, last)

  local function type_last_line(text)
    vim.api.nvim_buf_set_lines(main, last, -1, false, { text })
  end
  type_last_line("let f typing = (Lib.")
  await_diagnostic("E01")
  seen.members = labels(ask("completion", last + 1, "Lib."))
  seen.names = labels(ask("completion", last + 1, "("))

  type_last_line('let f = ("😀é", missing)')
  local unknown = await_diagnostic("E02")
  seen.underlined = line(main, unknown.lnum + 1):sub(unknown.col + 1, unknown.end_col)

  type_last_line("let f x : Int -> Int ensures result != 7 = x")
  seen.refuted = await_diagnostic("E05").message

  vim.cmd("split " .. vim.fn.fnameescape("é lib.iris"))
  vim.api.nvim_buf_set_lines(0, 0, -1, false, { "let renamed = 0" })
  seen.after_import_edit = await_diagnostic("E02").message
end

local ok, failure = pcall(session)
vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
if not ok then io.stderr:write(tostring(failure)) end
vim.cmd(ok and "qall!" or "cquit")
