# What the benchmarks share. Each writes rows of Work, Measured, Reference, Ratio, Target and Met.
Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

function Measure-Time([scriptblock] $Block) {
    $clock = [Diagnostics.Stopwatch]::StartNew()
    & $Block
    $clock.Elapsed
}

function Assert-Count([long] $Actual, [long] $Expected) {
    if ($Actual -ne $Expected) { throw "The output is incomplete: $Actual items instead of $Expected." }
}

function Get-Median([double[]] $Values) { ($Values | Sort-Object)[[Math]::Floor($Values.Count / 2)] }

function Format-Time([double] $Seconds) {
    $value, $unit = if ($Seconds -ge 0.001) { ($Seconds * 1e3), 'ms' } else { ($Seconds * 1e6), 'µs' }
    [string]::Format([cultureinfo]::InvariantCulture, ($value -ge 100 ? '{0:0} {1}' : '{0:0.0#} {1}'), [Math]::Round($value, ($value -ge 10 ? 1 : 2)), $unit)
}

function New-Row([string] $Work, [string] $Measured, [string] $Reference, [Nullable[double]] $Ratio, [double] $AtMost, [double] $AtLeast) {
    [pscustomobject] @{
        Work      = $Work
        Measured  = $Measured
        Reference = $Reference
        Ratio     = if ($null -ne $Ratio) { [Math]::Round($Ratio, 2) }
        Target    = if ($AtMost) { "<= $AtMost" } elseif ($AtLeast) { ">= $AtLeast" }
        Met       = if ($AtMost) { $Ratio -le $AtMost } elseif ($AtLeast) { $Ratio -ge $AtLeast }
    }
}

# Runs two sides in turn, the first of them alternating. Each side takes a count, checks its own output and returns its time.
# The ratio is the median of the rounds' ratios: of times with -AtMost, and of rates with -AtLeast.
function Compare-Speed {
    param(
        [string] $Work, [int] $Count, [scriptblock] $Measured, [scriptblock] $Reference, [double] $AtMost, [double] $AtLeast,
        [int] $ReferenceCount = $Count, [int] $Rounds = 9, [int] $WarmUps = 3
    )

    $sides = @{ Block = $Measured; Count = $Count; Times = @() }, @{ Block = $Reference; Count = $ReferenceCount; Times = @() }
    foreach ($round in 1..($WarmUps + $Rounds)) {
        foreach ($side in $sides[($round % 2), (1 - $round % 2)]) {
            [GC]::Collect()
            $time = & $side.Block $side['Count']
            if ($round -gt $WarmUps) { $side.Times += $time.TotalSeconds / $side['Count'] }
        }
    }

    $ratio = Get-Median (0..($Rounds - 1)).ForEach({ $sides[0].Times[$_] / $sides[1].Times[$_] })
    New-Row $Work (Format-Time (Get-Median $sides[0].Times)) (Format-Time (Get-Median $sides[1].Times)) ($AtLeast ? 1 / $ratio : $ratio) $AtMost $AtLeast
}

function Start-Child([string] $Program, [string[]] $Arguments) {
    $start = [Diagnostics.ProcessStartInfo]::new($Program, $Arguments)
    $start.RedirectStandardInput = $start.RedirectStandardOutput = $true
    $start.Environment['NODE_PATH'] = "$PSScriptRoot/../tests/node/node_modules"
    [Diagnostics.Process]::Start($start)
}

function Wait-Until([scriptblock] $Condition) {
    $clock = [Diagnostics.Stopwatch]::StartNew()
    while (-not (& $Condition)) {
        if ($clock.Elapsed.TotalMinutes -gt 2) { throw "Timed out waiting for: $Condition" }
        Start-Sleep -Milliseconds 20
    }
}

# Starts Node workers that echo each payload.
function Start-Crowd([string] $Url, [int] $Workers, [int] $Slots) { Start-Child node "$PSScriptRoot/../tests/node/crowd.js", $Url, $Workers, $Slots }
