(: Answers the file `query.xq` in the file `answer`, and prints the nanoseconds that it took. :)
let $query := file:read-text('query.xq')
let $options := map { 'timeout': xs:integer(file:read-text('seconds')) }
let $reply :=
  try {
    let $start := prof:current-ns()
    let $items := xquery:eval($query, map { '': . }, $options)
    let $answer := serialize($items, map { 'method': 'basex', 'indent': 'no' })
    let $time := prof:current-ns() - $start
    return (file:write-text('answer', $answer), string($time))
  } catch xquery:timeout {
    'stopped'
  } catch * {
    normalize-space($err:description)
  }
return 'reply ' || $reply || '&#10;'
