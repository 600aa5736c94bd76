-- Mends and renames with Neovim's own commands, and saves the files.
local session = require("session")
local seen, main = session.seen, session.main

local function listed(command)
  vim.fn.setqflist({})
  vim.fn.setloclist(0, {})
  command()
  local entries = session.await("a list", function()
    local all = vim.list_extend(vim.fn.getqflist(), vim.fn.getloclist(0))
    return #all > 0 and all
  end)
  vim.cmd("silent! cclose | silent! lclose")
  return vim.tbl_map(function(entry)
    return ("%s:%d %s"):format(vim.fn.fnamemodify(vim.fn.bufname(entry.bufnr), ":t"), entry.lnum, entry.text)
  end, entries)
end

local function edits(command)
  local before = vim.api.nvim_buf_get_changedtick(main)
  command()
  session.await("an edit", function() return vim.api.nvim_buf_get_changedtick(main) > before end)
end

local function act(number, before)
  session.point(number, before)
  edits(vim.lsp.buf.code_action)
end

vim.ui.select = function(items, _, choose) choose(items[1], 1) end

session.run(function()
  act(5, "is_s")
  act(6, "str_l")
  act(4, "  mat")
  act(3, "let si")

  session.point(7, "double")
  seen.references = listed(vim.lsp.buf.references)
  seen.outline = listed(vim.lsp.buf.document_symbol)
  seen.search = listed(function() vim.lsp.buf.workspace_symbol("dbl") end)
  seen.signature = vim.lsp.util.convert_signature_help_to_markdown_lines(session.ask("signatureHelp", 7, "double "))
  local range = { start = { line = 6, character = 0 }, ["end"] = { line = 7, character = 0 } }
  seen.hint = session.request("inlayHint", { textDocument = vim.lsp.util.make_text_document_params(), range = range })[1].label

  session.point(7, "dou")
  edits(function() vim.lsp.buf.rename("twice") end)
  vim.cmd("silent wall")
end)
