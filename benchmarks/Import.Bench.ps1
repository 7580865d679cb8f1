function Measure-Start([string] $Command) { Measure-Time { dotnet "$PSHOME/pwsh.dll" -NoProfile -c $Command | Out-Null } }

Compare-Speed 'Start, Import-Module and the first entry' 1 -AtMost 1.25 -Rounds 21 -Measured {
    Measure-Start "Import-Module '$PSScriptRoot/../Hardly.psd1'; Write-HardlyLog 'order done' @{ id = 1; user = 'u1'; ok = `$true } -Logger (New-HardlyLogger -Path '$Scratch/first.jsonl' -NoConsole); 1"
    Assert-Count @(Get-Content "$Scratch/first.jsonl").Count 1
    Remove-Item "$Scratch/first.jsonl"
} -Reference { Measure-Start 1 }
