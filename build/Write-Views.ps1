# Turns the compact table views of Views.psd1 into a PowerShell format file.
param(
    [Parameter(Mandatory)] [string] $Source,
    [Parameter(Mandatory)] [string] $Destination
)

Set-StrictMode -Version Latest

$views = foreach ($view in (Import-PowerShellDataFile $Source -SkipLimitCheck).GetEnumerator() | Sort-Object Key) {
    $headers = $items = ''
    foreach ($column in $view.Value) {
        if ($column -notmatch '^(?<label>\w+)(:(?<width>\d+))?( = (?<script>.+))?$') { throw "Bad column in $($view.Key): $column" }
        $width = if ($Matches['width']) { "<Width>$($Matches.width)</Width>" }
        $script = $Matches['script'] -replace '^Text$', "Text(`$`$_.$($Matches.label))" -replace '^Text\(', '[Hardly.PowerShell.Values.TableCell]::Of('
        $value = if ($script) { "<ScriptBlock>$([Security.SecurityElement]::Escape($script))</ScriptBlock>" }
        else { "<PropertyName>$($Matches.label)</PropertyName>" }
        $headers += "<TableColumnHeader><Label>$($Matches.label)</Label>$width</TableColumnHeader>"
        $items += "<TableColumnItem>$value</TableColumnItem>"
    }

    "<View><Name>$($view.Key)</Name><ViewSelectedBy><TypeName>$($view.Key)</TypeName></ViewSelectedBy><TableControl>"
    "<TableHeaders>$headers</TableHeaders>"
    "<TableRowEntries><TableRowEntry><TableColumnItems>$items</TableColumnItems></TableRowEntry></TableRowEntries>"
    '</TableControl></View>'
}

Set-Content $Destination '<Configuration><ViewDefinitions>', ($views -join "`n"), '</ViewDefinitions></Configuration>'
