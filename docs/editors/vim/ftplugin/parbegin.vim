if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal commentstring=//\ %s
compiler parbegin
let b:undo_ftplugin = 'setlocal commentstring< makeprg< errorformat<'
