autocmd BufNewFile,BufRead *.sync setfiletype parbegin
autocmd BufNewFile,BufRead * if getline(1) =~# '^#!.*\<parbegin\>' | set filetype=parbegin | endif
