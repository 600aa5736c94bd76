-- Starts `irisc lsp` for .iris files. Copy this file to ~/.config/nvim/plugin/.

---@type integer?
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.iris",
  callback = function()
    vim.bo.filetype = "iris"
    vim.bo.commentstring = "-- %s"
    vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
    local config = { name = "irisc", cmd = { "irisc", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(config)
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
