# The host brings its own engine, so the suite's run on 7.4 would only repeat these.
if ($PSVersionTable.PSVersion.Minor -eq 4) { return }

Describe 'hardly run and signals' -Skip:(-not $IsLinux) {
    BeforeAll {
        Import-Module "$PSScriptRoot/Host.psm1"
        $script = Save-Script {
            param($During, $Ready)
            $null = Register-HardlyTeardown { Write-HardlyLog 'teardown' }
            try {
                switch ($During) {
                    sleep { Set-Content $Ready $PID; Start-Sleep 600 }
                    call { Set-Content $Ready $PID; [Threading.Thread]::Sleep(600000) }
                    program { sh -c 'sleep 600 & echo $$ $! > "$0.new"; mv "$0.new" "$0"; wait' $Ready }
                    stubborn { Invoke-HardlyLoop -Interval 1h { Set-Content $Ready $PID; Start-Sleep 600 } }
                    cycle {
                        Invoke-HardlyLoop -Interval 1h {
                            Set-Content $Ready $PID
                            while (-not $_.IsShutdownRequested) { Start-Sleep -Milliseconds 20 }
                        }
                    }
                }
                Write-Host 'went on'
            }
            finally { Write-Host 'finally' }
            exit 5
        }
    }

    BeforeEach { $log, $ready = "$TestDrive/$(New-Guid).jsonl", "$TestDrive/$(New-Guid)" }

    It 'cleans up once and exits with <ExitCode> on <Signal> during a <During>' -ForEach @(
        @{ Signal = 'TERM'; During = 'sleep'; Grace = '30s'; ExitCode = 143; Logged = , 'finally' }
        @{ Signal = 'INT'; During = 'sleep'; Grace = '30s'; ExitCode = 130; Logged = , 'finally' }
        @{ Signal = 'TERM'; During = 'program'; Grace = '30s'; ExitCode = 143; Logged = , 'finally' }
        @{ Signal = 'TERM'; During = 'cycle'; Grace = '30s'; ExitCode = 5; Logged = 'went on', 'finally' }
        @{ Signal = 'INT'; During = 'cycle'; Grace = '30s'; ExitCode = 5; Logged = 'went on', 'finally' }
        @{ Signal = 'TERM'; During = 'stubborn'; Grace = '6s'; ExitCode = 143; Logged = , 'finally' }
    ) {
        $child = Start-Hardly run, --log, $log, --grace, $Grace, --restart, on-failure, $script, $During, $ready
        Wait-Until { (Test-Path $ready) -and (Get-Content $ready) }
        Send-Signal $child $Signal
        ($child | Wait-Script).ExitCode | Should -Be $ExitCode
        $entries = Read-JsonLine $log
        $entries.message | Should -Be (@('Script started') + $Logged + 'teardown', 'Script ended')
        $entries[-1].context.exitCode | Should -Be $ExitCode
        foreach ($id in -split (Get-Content $ready)) { Wait-Until { -not (Test-Running $id) } }
    }

    It 'runs the teardown around a script that is stuck in a .NET call' {
        $child = Start-Hardly run, --log, $log, --grace, 15s, $script, call, $ready
        Wait-Until { (Test-Path $ready) -and (Get-Content $ready) }
        Send-Signal $child TERM
        ($child | Wait-Script).ExitCode | Should -Be 143
        (Read-JsonLine $log).message -join '|' | Should -BeLike 'Script started|*teardown|The script did not stop*|Script ended'
    }

    It 'exits with 0 on a signal between runs' {
        $child = Start-Hardly run, --log, $log, --every, 1h, --single-instance, between, $script, nothing, $ready
        Wait-Until { (Test-Path $log) -and (Get-Content $log) -match 'Script ended' }
        Send-Signal $child TERM
        ($child | Wait-Script).ExitCode | Should -Be 0
    }
}
