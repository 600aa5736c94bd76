-- Starts `irisc lsp` for .iris files. Copy this file to ~/.config/nvim/plugin/.

---@type integer?
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.iris",
  callback = function()
    vim.bo.filetype = "iris"
    vim.bo.commentstring = "-- %s"
    vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
    -- References and rename search the repository. Without one, they search the folder of each open file.
    local git = vim.fn.finddir(".git", vim.fn.escape(vim.fn.expand("%:p:h"), " ,") .. ";")
    local root = git ~= "" and vim.fn.fnamemodify(git, ":p:h:h") or nil
    local config = { name = "irisc", cmd = { "irisc", "lsp" }, root_dir = root }
    if vim.lsp.start then
      vim.lsp.start(config)
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
