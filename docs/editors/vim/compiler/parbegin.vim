" :make checks the file, and fills the quickfix list.
let current_compiler = 'parbegin'

CompilerSet makeprg=parbegin\ check\ --brief\ %:S
CompilerSet errorformat=%f:%l:%c:\ %t%*[a-z]:\ %m,parbegin:\ %t%*[a-z]:\ %m,%-G%.%#
