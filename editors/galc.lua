-- Neovim 0.7 or later: starts `galc lsp` for GAL and NTIF files. Put it in ~/.config/nvim/plugin/.

---@type integer?
local client

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  pattern = { "*.gal", "*.ntif" },
  ---@param event { buf: integer }
  callback = function(event)
    client = client or vim.lsp.start_client({ name = "galc", cmd = { "galc", "lsp" } })
    vim.lsp.buf_attach_client(event.buf, client)
  end,
})
