" Vim reads this file within its own autocommand group.
" vint: -ProhibitAutocmdWithNoGroup
autocmd BufNewFile,BufRead *.sync setfiletype parbegin
autocmd BufNewFile,BufRead * if getline(1) =~# '^#!.*\<parbegin\>' | set filetype=parbegin | endif
