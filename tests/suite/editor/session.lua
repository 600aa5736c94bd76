-- What the scripts share that drive Neovim as a user would. Each ends by writing what it has seen to seen.json.
local session = { PATIENCE = 60000, main = vim.api.nvim_get_current_buf(), seen = {} }

function session.line(number)
  return vim.api.nvim_buf_get_lines(session.main, number - 1, number, true)[1]
end

function session.await(what, found)
  assert(vim.wait(session.PATIENCE, function() return found() and true or false end), "waited in vain for " .. what)
  return found()
end

-- Puts the cursor after the text `before`, in a line of main.iris.
function session.point(number, before)
  vim.o.virtualedit = "onemore"
  vim.api.nvim_set_current_buf(session.main)
  vim.api.nvim_win_set_cursor(0, { number, select(2, session.line(number):find(before, 1, true)) })
end

function session.request(method, params)
  return select(2, next(vim.lsp.buf_request_sync(session.main, "textDocument/" .. method, params, session.PATIENCE))).result
end

function session.ask(method, number, before)
  session.point(number, before)
  return session.request(method, vim.lsp.util.make_position_params(0, "utf-16"))
end

function session.run(steps)
  local ok, failure = pcall(function()
    session.await("the server", function()
      local _, client = next(vim.lsp.buf_get_clients(session.main))
      return client ~= nil and client.initialized == true
    end)
    steps()
  end)
  vim.fn.writefile({ vim.json.encode(session.seen) }, "seen.json")
  if not ok then io.stderr:write(tostring(failure)) end
  vim.cmd(ok and "qall!" or "cquit")
end

return session
